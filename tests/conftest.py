import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from docs.tools import measured
from sdp_pyomo import load_study, solve
from sdp_pyomo.cli import main
from tests.support import CASES

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # As in the command itself. At Python's own threshold, a fifth of the tests' time goes on searching for garbage.
    gc.set_threshold(100_000)
    if config.getoption("numprocesses", None):  # the workers fill the cores, so NumPy's own threads would only wait
        os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # the modules and tests last to the end, so later searches can pass them over


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A test that excuses a warning has its garbage collected at once, or a later test would get the blame for it."""
    try:
        return (yield)
    finally:
        if item.get_closest_marker("filterwarnings"):
            gc.collect()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, checks its exit status, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capsys.readouterr()
        try:
            found = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            found = exit.code
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


@pytest.fixture(scope="session")
def demo():
    return measured.demo()  # the manual's tables need it too, and it is solved once for both


@pytest.fixture(scope="session")
def demo_years():
    return measured.demo_years()


@pytest.fixture(scope="session")
def equations():
    return solve(load_study(CASES / "corridor.dat"), "equations")


@pytest.fixture(scope="session")
def listing():
    return solve(load_study(CASES / "corridor.dat"), "listing")


@pytest.fixture(scope="session")
def _saved_runs(tmp_path_factory, equations, listing):
    folder = tmp_path_factory.mktemp("runs")
    equations.save(folder / "equations")
    listing.save(folder / "listing")
    return folder


@pytest.fixture
def runs(_saved_runs, tmp_path):
    """The folders `equations` and `listing` in the test's own folder, free to change."""
    return shutil.copytree(_saved_runs, tmp_path, dirs_exist_ok=True)
