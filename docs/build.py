"""Builds the manual as a site in build/site/: `make docs`. It fails on a broken link, and on any warning."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from docs.tools.pages import ROOT
from docs.tools.staging import Staging


def build(root: Path, site: Path) -> int:
    """Returns the exit status."""
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "site")
        staging = Staging(root.resolve(), source)
        staging.stage_all()
        if staging.problems:
            print(*staging.problems, sep="\n", file=sys.stderr)
            return 1
        options = ["--quiet", "--fail-on-warning", "--conf-dir", ROOT / "docs" / "tools"]
        if status := build_main([*map(str, [*options, "--doctree-dir", Path(scratch, "trees"), source, built])]):
            return status
        shutil.rmtree(site, ignore_errors=True)
        shutil.copytree(built, site)
    print(f"Open {site / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(build(ROOT, ROOT / "build" / "site"))
