"""Holds each page to the code. `pytest tests/project/test_docs.py -k how-to/NAME.md` checks one page."""

import os
import re

import pytest

from docs import generate
from docs.tools.mathml import as_mathml
from docs.tools.pages import broken_links, manual, pages, tokens, written
from tests.project.page_examples import Reader
from tests.support import ROOT

MOST_WORDS = 18_000


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def each_page(having=""):
    found = [page for page in pages() if having in text_of(page)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.relative_to(ROOT).as_posix())


@each_page(having="<!-- generated")
def test_generated_blocks_are_current(page):
    assert not re.search("^<!-- generated", written(text_of(page)), re.MULTILINE), "a block's markers are mistyped"
    assert text_of(page) == generate.current_text(page), "run `python -m docs.generate`"


@each_page()
def test_every_code_block_is_run_or_checked(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reader = Reader(run_slow="RUN_SLOW_EXAMPLES" in os.environ)
    reader.follow(text_of(page))
    if reader.missing:
        pytest.skip(f"the blocks that need {', '.join(reader.missing)} were checked but not run; the others passed")


@each_page()
def test_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


@each_page(having="$")
def test_formulas_can_be_typeset_and_money_is_not_taken_for_one(page):
    for token in tokens(text_of(page)):
        if token.type.startswith("math"):
            is_money = re.search(r"^[/,.;)]|[ (](M|k|R|NZ|US)?$", token.content) and token.type == "math_inline"
            assert not is_money, f"${token.content}$ would be typeset as a formula. Write money as \\$."
            assert as_mathml(token.content).startswith("<math")


def test_the_manual_is_short():
    words = {page.relative_to(ROOT).as_posix(): len(written(text_of(page)).split()) for page in manual()}
    assert sum(words.values()) <= MOST_WORDS, words
