import pytest

from tests.inputs.workbooks import template_with


@pytest.fixture
def edited(tmp_path):
    return lambda *edits, name="study.xlsx": template_with(tmp_path / name, *edits)
