import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def shown(cell):
    """What a cell shows, by kind. Of a picture, and of a cell tagged `timings`, only the kind counts."""
    outputs = []
    for output in cell.get("outputs", []):
        for kind, text in sorted((output.get("data") or {output.name: output.text}).items()):
            if kind.startswith("image/") or "timings" in cell.metadata.get("tags", []):
                outputs.append([kind, ""])
            elif kind == "stdout" and outputs and outputs[-1][0] == kind:  # the kernel cuts a stream anywhere
                outputs[-1][1] += text
            else:
                outputs.append([kind, text])
    return outputs


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_with_the_outputs_that_it_gives(path):
    stored = nbformat.read(path, as_version=4)
    fresh = NotebookClient(nbformat.read(path, as_version=4), resources={"metadata": {"path": path.parent}}).execute()
    for before, now in zip(stored.cells, fresh.cells, strict=True):
        assert shown(before) == shown(now), f"run `jupyter execute --inplace notebooks/{path.name}`"
        assert "stderr" not in [kind for kind, _ in shown(now)]
