"""Run notebooks, and store them with their outputs and no record of when: `python -m notebooks.store FILE...`"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def execute(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    here = {"metadata": {"path": Path(__file__).parent}}
    return NotebookClient(notebook, resources=here, record_timing=False, coalesce_streams=True).execute()


if __name__ == "__main__":
    for path in sys.argv[1:]:
        nbformat.write(execute(nbformat.read(path, as_version=4)), path)
