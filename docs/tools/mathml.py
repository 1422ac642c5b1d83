"""A Sphinx extension that typesets formulas as MathML, which browsers show with no script and no network."""

from docutils import nodes
from latex2mathml.converter import convert


def as_mathml(latex: str, display: str = "inline") -> str:
    mathml = convert(latex.replace("{aligned}", "{align*}"), display=display)  # its name for the same layout
    if "\\" in mathml or ">&<" in mathml:  # the converter passes through whatever it does not know
        raise ValueError(f"The formula {latex.strip()} uses LaTeX that cannot be typeset as MathML.")
    return mathml


def visit_inline(translator, node) -> None:
    translator.body.append(as_mathml(node.astext()))
    raise nodes.SkipNode


def visit_block(translator, node) -> None:
    translator.body.append(as_mathml(node.astext(), "block"))
    raise nodes.SkipNode


def setup(app) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    return {"parallel_read_safe": True}
