"""Builds tiny synthetic sites. `make docs` builds the real one."""

import json
import re

import pytest

from docs.build import build
from docs.tools.mathml import as_mathml
from tests.support import write


def project(root, guide):
    write(root / "docs" / "index.md", "# Manual\n\n## Guides\n\nRead [the guide](how-to/guide.md).\n")
    write(root / "docs" / "how-to" / "guide.md", f"# Fill a lake\n\n## Step `one`\n\n{guide}\n")
    write(root / "source" / "lake.py", "depth = 3\n")
    return root


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # those between Sphinx and its extensions
def test_a_site_has_navigation_formulas_source_files_and_search_and_needs_no_network(tmp_path):
    guide = "See [a folder](../../source), [a step](#step-one) and [the top](../index.md#guides). Spillway: $x^2$."
    site = tmp_path / "site"
    assert build(project(tmp_path, guide), site) == 0
    page = (site / "how-to" / "guide.html").read_text(encoding="utf-8")
    assert "<msup>" in page and 'href="../source.html"' in page and 'href="../index.html#guides"' in page
    assert re.search(r'caption-text">Guides<.*?>Fill a lake<', page, re.DOTALL)
    assert "depth" in (site / "source" / "lake.py.html").read_text(encoding="utf-8")
    assert "spillway" in (site / "searchindex.js").read_text(encoding="utf-8")
    assert (site / "_static" / "STIXTwoMath-Regular.ttf").exists()
    assert not re.search(r'<(script|link|img)[^>]*="(https?:)?//', page)


@pytest.mark.parametrize("link", ["gone.md", "../../source/gone.py", "#step-two", "../index.md#gone", "../../.."])
def test_a_broken_link_fails_the_build(tmp_path, capsys, link):
    assert build(project(tmp_path, f"[Broken]({link})"), tmp_path / "site") == 1
    assert f"docs/how-to/guide.md: the link to {link} leads to no" in capsys.readouterr().err
    assert not (tmp_path / "site").exists()


def test_a_page_that_the_index_does_not_link_fails_the_build(tmp_path, capsys):
    write(tmp_path / "docs" / "reference" / "lost.md", "# Lost\n")
    assert build(project(tmp_path, ""), tmp_path / "site") == 1
    assert "lost.md is not in the navigation" in capsys.readouterr().err


def test_a_formula_that_cannot_be_typeset_is_refused():
    assert "<mtable" in as_mathml(r"\begin{aligned} a &= b \\ c &= d \end{aligned}")
    with pytest.raises(ValueError, match="cannot be typeset"):
        as_mathml(r"\farc{a}{b}")


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_search_knows_the_row_of_each_term_input_and_flag(tmp_path):
    cells = ["GMS, MCA", "set `Load[t]`", "`--step CMS`", "`--step CMS`"]
    rows = "".join(f"| {cell} | Something |\n" for cell in cells)
    write(tmp_path / "docs" / "index.md", "# Manual\n\n## Reference\n\n[Terms](reference/glossary.md)\n")
    write(tmp_path / "docs" / "reference" / "glossary.md", f"# Terms\n\n| Term | Meaning |\n|---|---|\n{rows}")
    site = tmp_path / "site"
    assert build(tmp_path, site) == 0
    index = json.loads((site / "searchindex.js").read_text(encoding="utf-8").removeprefix("Search.setIndex(")[:-1])
    page = (site / "reference" / "glossary.html").read_text(encoding="utf-8")
    assert set(index["indexentries"]) == {"gms", "mca", "load", "--step"}
    for name, ((_, anchor, _),) in index["indexentries"].items():
        assert name in re.search(f'id="{anchor}".*?</td>', page, re.DOTALL)[0].lower()
