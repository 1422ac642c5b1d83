"""Sphinx's settings for the site."""

from importlib.metadata import distribution

from sdp_pyomo.version import VERSION

project = "sdp-pyomo"
release = VERSION
extensions = ["myst_nb", "docs.tools.mathml", "docs.tools.table_index"]

myst_heading_anchors = 6
myst_enable_extensions = ["dollarmath"]
# As on a code host, "$ 5" and "5$" start no formula.
myst_dmath_allow_space = myst_dmath_allow_digits = False
nb_execution_mode = "off"  # the tests hold the stored outputs to the code
smartquotes = False  # which would turn the -- of a flag into a dash
# Pygments does not know every language that a code host colours, and a sample may be only a part of a file.
suppress_warnings = ["misc.highlighting_failure"]

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
# MathML needs a font that is made for it, and not every system has one.
html_static_path = ["static", str(distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf"))]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False
