"""Writing into a run folder again loses nothing of the user's, whatever goes wrong on the way."""

import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sdp_pyomo import InputError, load_solution, simulate, solve
from sdp_pyomo.formats import disk, text
from tests.support import ROOT, SIMPLE, problems, simple, write

SOLVE = ("solve", "simple.dat", "--out=run")
WRITTEN = {"checksums.json", "last_PV_Fin.csv", "results.xlsx", "run.json", "study.dat", "water_values.csv"}
MINE = {"results.xlsx": b"my chart", "notes.txt": b"my notes", "ampl_out/mine.out": b"my output", "a/b.txt": b"deep"}


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(disk, "PAUSES", (0, 0))
    monkeypatch.setattr(text, "WAIT_SECONDS", 0)


@pytest.fixture
def run(cli, tmp_path):
    write(tmp_path / "simple.dat", SIMPLE)
    cli(*SOLVE, "--ampl-out")
    return Path("run")


@pytest.fixture
def dearer(tmp_path):
    return solve(simple(tmp_path, {"a": 50}))


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def theirs(run):
    return {name: data for name, data in contents(run).items() if name not in WRITTEN}


def hidden(folder):
    return list(folder.rglob(".*"))


def add_mine(run):
    for name, data in MINE.items():
        write(run / name, data.decode())


def prices_in_plain_sight(folder):
    """Tells the earlier run, at 40 $/MWh, from the dearer one."""
    return sorted(load_solution(path.parent).study.a[1].value for path in folder.glob("[!.]*/run.json"))


def test_solving_again_keeps_the_users_files_and_lists_what_is_dropped(cli, run):
    cli("simulate", run, "--years=2")
    add_mine(run)
    edited = write(run / "study.dat", (run / "study.dat").read_text() + "# mine").read_bytes()
    printed = cli(*SOLVE)
    assert theirs(run) == {
        "kept/results.xlsx": b"my chart",
        "kept/study.dat": edited,
        **{name: data for name, data in MINE.items() if name != "results.xlsx"},
    }
    assert f"warning: the earlier results.xlsx, study.dat are now in {run / 'kept'} (changed since" in printed
    assert "files of ampl_out, corridor.dat, simulation.csv, simulation.xlsx\n" in printed.partition("Dropped")[2]

    before = theirs(run)
    write(run / "results.xlsx", "another chart")
    cli(*SOLVE)
    assert theirs(run) == before | {"kept (2)/results.xlsx": b"another chart"}


def test_what_a_solve_read_is_never_dropped(cli, run):
    cli("simulate", run, "--years=2")
    corridor = (run / "corridor.dat").read_bytes()
    for _ in range(2):
        cli(*SOLVE[:2], run / "corridor.dat", "--out=run")
        assert theirs(run) == {"corridor.dat": corridor}
    study = (run / "study.dat").read_bytes()
    assert "(this solve read it)" in cli("solve", run, "--set", "a=50", "--out=run")
    assert (run / "kept" / "study.dat").read_bytes() == study


def test_saving_an_untouched_run_again_keeps_nothing_aside(run, caplog):
    assert load_solution(run).save(run) == run
    assert (theirs(run), caplog.messages) == ({}, [])


def test_a_run_with_no_record_of_its_files_is_kept_whole(run, dearer, caplog):
    released = shutil.copytree(ROOT / "tests" / "release" / "saved" / "format-1" / "run", Path("released"))
    write(released / "ampl_out" / "mine.out", "my output")
    simulate(load_solution(released), years=1).save(released)  # which starts a record, of its own files alone
    before = contents(released)
    dearer.save(released)
    for name in ("checksums.json", "corridor.dat", "simulation.csv", "simulation.xlsx"):
        del before[name]
    assert theirs(released) == {f"kept/{name}": data for name, data in before.items()}
    assert load_solution(released / "kept").reservoirs == ("GMS", "MCA")
    assert f"are now in {released / 'kept'} (not on record" in caplog.text


@pytest.mark.parametrize(
    ("command", "name"), [("simulate", "simulation.xlsx"), ("simulate", "corridor.dat"), ("report", "report.html")]
)
def test_later_commands_keep_an_edited_file_too(cli, run, command, name):
    arguments = command, run, *["--years=2"] * (command == "simulate")
    cli(*arguments)
    assert "kept" not in cli(*arguments)
    write(run / name, "mine")
    assert f"the earlier {name} is now in {run / 'kept'}" in cli(*arguments)
    assert contents(run / "kept") == {name: b"mine"}
    assert (run / name).read_bytes() != b"mine"
    assert not hidden(Path())


@pytest.mark.parametrize("protected", ["", "results.xlsx"])
def test_a_read_only_run_is_left_unchanged(cli, run, protected):
    before = contents(Path())
    (run / protected).chmod(0o555)
    assert f"{run / protected}: it is read-only" in cli(*SOLVE, status=2)
    if not protected:
        assert "it is read-only" in cli("simulate", run, status=2)
    assert contents(Path()) == before
    (run / protected).chmod(0o755)


@pytest.mark.parametrize("lock", ["~$results.xlsx", ".~lock.results.xlsx#"])
def test_a_spreadsheets_lock_file_is_named(run, dearer, lock):
    write(run / lock, "")
    message = problems(dearer.save, run)
    assert "results.xlsx is open in Excel" in message
    assert f"delete the stale lock file {run / lock}. The new run is at run (2)." in message
    assert prices_in_plain_sight(Path()) == [40, 50]


def test_an_open_simulation_workbook_holds_back_no_other_file(cli, run):
    cli("simulate", run, "--years=1")
    write(run / "~$simulation.xlsx", "")
    assert f"The new file is at {run / 'simulation (2).xlsx'}" in cli("simulate", run, "--years=2", status=2)
    assert (run / "simulation.csv").read_text().splitlines()[-1].startswith("2,")


def each_rename_fails(monkeypatch, run, save, fails, failure):
    """Saves over a copy of `run` once for each rename that a save makes. Yields the folder, and any error."""
    add_mine(run)
    for first in itertools.count():
        folder, calls, error = Path(f"try {first}"), itertools.count(), None
        shutil.copytree(run, folder / "run")

        def rename(path, target, first=first, calls=calls):
            if fails(next(calls) - first):
                raise failure
            os.rename(path, target)  # noqa: PTH104

        with monkeypatch.context() as patch:
            patch.setattr(Path, "rename", rename)
            try:
                save(folder / "run")
            except (InputError, SystemExit) as caught:
                error = caught
        if next(calls) <= first:
            assert first == 6  # the two folders, and the user's four entries
            return
        assert not hidden(folder)
        assert set(MINE.values()) <= set(contents(folder).values())
        yield folder, error


def test_a_rename_that_is_refused_once_is_tried_again(run, dearer, monkeypatch):
    for folder, error in each_rename_fails(monkeypatch, run, dearer.save, lambda n: n == 0, PermissionError):
        assert (error, [path.name for path in folder.iterdir()]) == (None, ["run"])
        assert prices_in_plain_sight(folder) == [50]


def test_renames_that_stay_refused_lose_and_hide_nothing(run, dearer, monkeypatch, caplog):
    for folder, error in each_rename_fails(monkeypatch, run, dearer.save, lambda n: n >= 0, PermissionError):
        assert prices_in_plain_sight(folder) == [40, 50]
        for other in set(folder.iterdir()) - {folder / "run"}:
            assert str(other) in f"{error} {caplog.text}"


def test_a_save_that_is_stopped_at_any_rename_is_put_right_by_the_next(run, dearer, monkeypatch):
    for folder, _ in each_rename_fails(monkeypatch, run, dearer.save, lambda n: n >= 0, SystemExit):
        dearer.save(folder / "run")
        assert [path.name for path in folder.iterdir()] == ["run"]
        assert sorted(theirs(folder / "run").values()) == sorted(MINE.values())


def test_a_second_solve_is_refused_and_a_killed_one_leaves_nothing_for_long(cli, run):
    stall = "import sdp_pyomo.cli as c, sdp_pyomo.outputs.run_folder.writer as w; "
    stall += f"w.write_results = lambda *_: (print('writing', flush=True), input()); c.main({SOLVE})"
    with subprocess.Popen([sys.executable, "-c", stall], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        assert any(line.startswith(b"writing") for line in first.stdout)
        for command in (SOLVE, ("simulate", run, "--years=1")):
            assert "run: another command is writing it" in cli(*command, status=2)
        first.kill()
    assert len(hidden(Path())) == 2  # its draft and its lock
    cli(*SOLVE)
    assert not hidden(Path())


def test_what_the_release_left_in_a_hidden_folder_is_brought_out(cli, run):
    write(Path(".run-0123abcd/notes.txt"), "my notes")
    assert "They are now in run (2)." in cli(*SOLVE)
    assert contents(Path("run (2)")) == {"notes.txt": b"my notes"}
