"""Each way of checking a page's code blocks must be able to fail."""

import pytest

from tests.project.page_examples import Reader


def fenced(*blocks):
    return "".join(f"```{block}\n```\n\n" for block in blocks)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_blocks_continue_from_earlier_ones():
    page = fenced(
        "text file=lake.txt\ndepth 3",
        "sh\ncp lake.txt copy.txt\nsdp-pyomo check gone.dat  # exits with 2",
        "text from=copy.txt\ndepth ...",
        "python\nimport pathlib",
        "python\nprint(pathlib.Path('copy.txt').read_text())",
        "text output\ndepth   3",
    )
    Reader().follow(page)


def test_missing_data_is_reported():
    (reader := Reader()).follow(fenced("sh needs=records/none\nsdp-pyomo jade none study.dat"))
    assert reader.missing == ["records/none"]


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        (fenced("text\nanything"), "neither run nor checked"),
        (fenced("sh skip\ntrue"), "neither run nor checked"),
        ("Type:\n\n    sdp-pyomo demo\n", "indented"),
        (fenced("sh\nsdp-pyomo check gone.dat"), "exited with 2"),
        (fenced("sh\ntrue  # exits with 1"), "exited with 0"),
        (fenced("python\nprint(1); print(2)", "text output\n2\n1"), "not found, in order"),
        (fenced("sh slow\nsdp-pyomo demo", "text output\nDone"), "must be one that is run"),
        (fenced("text from=flows.csv\nno such line"), "not found"),
        (fenced("text file=lake.dat\nanything"), "No later block"),
        (fenced("sh slow\nsdp-pyomo demo --fast"), "--fast"),
        (fenced("sh slow\npython -m benchmarks.gone"), "no module"),
        (fenced('sh\npip install -e ".[gone]"'), "pyproject.toml"),
        (fenced("sh\nmake gone"), "exited with 2"),
    ],
    ids=lambda value: "page" if "\n" in value else value,
)
def test_a_faulty_block_fails(page, complaint):
    with pytest.raises(AssertionError, match=complaint):
        Reader().follow(page)
