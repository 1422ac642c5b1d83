"""Prints one table of speed and memory from one run: `make benchmark`. It takes about twenty minutes on two cores.

`python -m benchmarks.run release` runs one of its `PARTS`. The parts `sddp` and `linear` print their own tables.

- The studies are the reference case `corridor`, under `equations` over 12 months unless the row says otherwise, with
  its inflows binned at each step. The fine case has `--storage-step 500 --release-step 50`, and inflow steps of 500 and
  250 cms. "Million" is the count of the thesis's Table 2.
- Our time includes building the stages. Short solves are the median of 3 to 21. A whole command includes following the
  policy for its summary and warnings.
- QuantEcon's `DiscreteDP` is in sparse state-action form, and warm. Untuned is the faster of policy iteration and
  modified policy iteration at its default k=20. Tuned also tries k of 200, 400 and 800.
- Memory is the peak resident size, libraries included.
"""

import json
import platform
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import extensions
from benchmarks.release import RELEASE, ROOT, command_seconds, run_in, unpack_release
from benchmarks.studies import write_study
from sdp_pyomo.machine import usable_cores

FINE = {"storage_step": 500, "release_step": 50}
FINE_FLAGS = ["--storage-step=500", "--release-step=50"]
WAITAKI = ROOT.parent / "shared" / "records" / "waitaki.xlsx"  # third-party data; without it, its row is left out
Row = tuple[str, dict, str]  # what was run, its measurement, and how that compares


def measure(kind: str, code: Path = ROOT, **arguments) -> dict:
    seconds, printed = run_in(code, "-m", "benchmarks.measure", kind, json.dumps(arguments, default=str))
    return {"seconds": seconds} | json.loads(printed)


def grid(found: dict) -> str:
    states, releases = (" × ".join(map(str, found["size"][name].values())) for name in ("states", "releases"))
    return f"{states} states, {releases} releases"


def times(found: dict, base: dict, called: str) -> str:
    return f"{found['seconds'] / base['seconds']:.2f}× {called}"


def against_the_peer(folder: Path, peer: dict) -> Iterator[Row]:
    compiled = measure("ours", study=folder / "250.dat", engine="numba", repeats=21)
    plain = measure("ours", study=folder / "250.dat", engine="numpy", repeats=3)
    yield f"Steps of 250 cms, {grid(compiled)}: QuantEcon untuned", {"seconds": peer["untuned"]}, ""
    yield f"The same, QuantEcon tuned ({peer['method']})", peer, f"within {peer['error']:.1g} M$ of our values"
    for name, found in (("numba", compiled), ("NumPy", plain)):
        speeds = [peer[kind] / found["seconds"] for kind in ("untuned", "seconds")]
        memory = found["megabytes"] / peer["megabytes"]
        ratios = "{:.3g}× faster than untuned, {:.3g}× than tuned, in {:.2f} of the memory".format(*speeds, memory)
        yield f"The same, {name} engine", found, ratios


def fine_grids(folder: Path, peer: dict) -> Iterator[Row]:
    study = write_study(folder / "fine.dat", 500, 250)
    fine = measure("ours", study=study, save=folder / "run", **FINE)
    fixed = measure("ours", study=write_study(folder / "fixed.dat", 500, 250, corridor=False), **FINE)
    for name, found in ((f"Fine: {grid(fine)}", fine), ("The same with no corridor", fixed)):
        yield name, found, times(found, peer, "tuned QuantEcon above")
    single = measure("ours", study=study, threads=1, **FINE)
    yield "Fine, on one thread", single, times(single, fine, f"{usable_cores()} threads")
    writing = {"seconds": fine["writing"]}
    yield "Fine, writing the run", writing, times(writing, fine, "solving")
    whole = measure("command", arguments=["solve", study, *FINE_FLAGS, "--out", folder / "run"])
    yield "Fine, the whole command", whole, ""

    tenth = FINE | {"storage_step": 500 * 10**0.5}
    base = measure("ours", study=study, repeats=3, **tenth)
    yield f"A tenth of the fine grid: {grid(base)}", base, ""
    longer = measure("ours", study=write_study(folder / "long.dat", 500, 250, months=120), **tenth)
    for name, found in (("Ten times its states (the fine grid)", fine), ("Ten times its months", longer)):
        ratios = f"{found['seconds'] / base['seconds']:.1f}× the time, "
        ratios += f"{found['megabytes'] / base['megabytes']:.1f}× the memory"
        yield name, found, ratios


def thesis_size(folder: Path) -> Iterator[Row]:
    study = write_study(folder / "thesis.dat", 375, 375, months=36)
    for formulation in ("listing", "equations"):
        found = measure("ours", study=study, formulation=formulation, engine="numba", repeats=5)
        count = found["size"]["table_2_count"]
        assert count >= 164e6
        yield f"The thesis's size: 36 months, {count / 1e6:.0f} million, `{formulation}`", found, ""
        yield "The same, NumPy engine", measure("ours", study=study, formulation=formulation, engine="numpy"), ""
        arguments = ["solve", study, f"--formulation={formulation}", "--out", folder / "run"]
        yield "The same, the whole command", measure("command", arguments=arguments), ""


def against_the_release(folder: Path) -> Iterator[Row]:
    release = unpack_release(folder / "release")
    demo = ["example:demo", "--storage-step=3000", "--release-step=100"]
    for name, arguments in (
        ("The demo at steps of 3000 and 100, the whole command", ["solve", *demo, "--out", folder / "run"]),
        ("The same, `check`", ["check", *demo]),
        ("Simulating it for 100 years", ["simulate", folder / "run"]),
    ):
        now, then = command_seconds(release, *arguments, repeats=5)
        yield name, {"seconds": now}, f"{now / then:.2f}× {RELEASE}"

    coarse, thesis = write_study(folder / "250.dat", 250, 250), write_study(folder / "thesis.dat", 375, 375, months=36)
    solves = {
        "250 cms, numba": {"study": coarse, "engine": "numba", "repeats": 21},
        "250 cms, NumPy": {"study": coarse, "engine": "numpy"},
        "`example:bc_extended`": {"study": "example:bc_extended"},
        "fine": {"study": write_study(folder / "fine.dat", 500, 250), **FINE},
        **{
            f"the thesis's size, `{formulation}`, {engine}": {
                "study": thesis,
                "formulation": formulation,
                "engine": engine.lower(),
                "repeats": 5 if engine == "numba" else 1,
            }
            for formulation in ("listing", "equations")
            for engine in ("numba", "NumPy")
        },
    }
    for name, options in solves.items():
        turns = [[measure("ours", code, **options)["seconds"] for code in (ROOT, release)] for _ in range(3)]
        now, then = map(min, zip(*turns, strict=True))
        yield f"Solving: {name}", {"seconds": now}, f"{now / then:.2f}× {RELEASE}"


def against_quantecon(folder: Path) -> Iterator[Row]:
    peer = measure("peer", study=write_study(folder / "250.dat", 250, 250))
    yield from against_the_peer(folder, peer)
    yield from fine_grids(folder, peer)


def with_extensions(folder: Path) -> Iterator[Row]:
    def timed(data, repeats: int = 3) -> dict:
        return measure("ours", study=extensions.written(data, folder / "extended.dat"), engine="numba", repeats=repeats)

    def row(name: str, found: dict, base: dict, called: str) -> Row:
        return name, found, times(found, base, called)

    plain = timed(extensions.demo(), repeats=7)
    yield f"Plain: the demo at steps of 3000 and 100, {grid(plain)}", plain, ""
    for count in (3, 5):
        found = timed(extensions.with_regimes(extensions.demo(), count))
        yield row(f"With {count} regimes", found, plain, "plain")
    few = timed(extensions.with_market(extensions.demo(), 3))
    yield row("With three blocks and three offers", few, plain, "plain")
    yield row("With thirty offers", timed(extensions.with_market(extensions.demo(), 30)), few, "three offers")

    demo, extended = (measure("ours", study=f"example:{name}", repeats=5) for name in ("demo", "bc_extended"))
    yield row("`example:bc_extended`", extended, demo, "the demo")

    three = timed(extensions.with_reservoirs(extensions.demo(), {"GMS": (30, 10), "MCA": (20, 8), "ARD": (12, 6)}))
    yield row(f"Three reservoirs, two in series: {grid(three)}", three, plain, "plain")
    finer = timed(extensions.with_reservoirs(extensions.demo(), {"GMS": (60, 10), "MCA": (20, 16), "ARD": (12, 6)}))
    yield row("The same with four times the states × releases", finer, three, "the row above")
    fine = measure("ours", study=write_study(folder / "fine.dat", 500, 250), **FINE)
    four = timed(extensions.with_reservoirs(extensions.demo(), dict.fromkeys(("GMS", "MCA", "ARD", "KCL"), (12, 5))), 1)
    yield row(f"Four reservoirs: {grid(four)}", four, fine, "the fine case")
    found = measure("futures")
    yield row(
        "An outlook on the demo: 1,000 futures of 24 months",
        found,
        {"seconds": found["solve"]},
        "the demo's NumPy solve",
    )


def in_series(folder: Path) -> Iterator[Row]:
    side_by_side, series = (
        measure("ours", study=extensions.written(extensions.weekly_lakes(linked), folder / "lakes.dat"), repeats=2)
        for linked in (False, True)
    )
    yield f"Two lakes side by side, by week: {grid(series)}, 3 regimes, 3 blocks", side_by_side, ""
    yield "The same lakes in series", series, times(series, side_by_side, "side by side")
    if WAITAKI.exists():
        found = measure("ours", study=WAITAKI)
        yield f"The Waitaki at the steps that we choose: {grid(found)}", found, ""


def extended_outlook(folder: Path) -> Iterator[Row]:
    found = measure("extended_outlook")
    yield (
        "An outlook on `example:bc_extended`: 500 futures",
        found,
        times(found, {"seconds": found["solve"]}, "its solve"),
    )
    solving = ["solve", "example:bc_extended", "--out", folder / "run"]
    looking = ["outlook", folder / "run", "--date=2027-01-12"]
    commands = solving, looking, [*looking, "--out", folder / "outlook"]
    turns = [[measure("command", arguments=arguments) for arguments in commands] for _ in range(3)]
    solved, *looked = (min(own, key=lambda found: found["seconds"]) for own in zip(*turns, strict=True))
    for name, found in zip(("The same, as whole commands", "The same, writing its files too"), looked, strict=True):
        yield name, found, times(found, solved, "its solve")


PARTS = {
    "series": in_series,
    "extensions": with_extensions,
    "outlook": extended_outlook,
    "peer": against_quantecon,
    "thesis": thesis_size,
    "release": against_the_release,
}


def main() -> None:
    known = [*PARTS, "sddp", "linear"]
    asked = sys.argv[1:] or known
    if unknown := [part for part in asked if part not in known]:
        raise SystemExit(f"There is no part {unknown[0]}. Use any of: {', '.join(known)}.")
    print(f"{usable_cores()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as name:
        if parts := [PARTS[part] for part in asked if part in PARTS]:
            print("\n| Case | Seconds | Peak MB | Compared |\n|---|--:|--:|---|")
        for case, found, compared in (row for part in parts for row in part(Path(name))):
            megabytes = f"{found['megabytes']:,.0f}" if "megabytes" in found else ""
            print(f"| {case} | {found['seconds']:.3g} | {megabytes} | {compared} |", flush=True)
        if "sddp" in asked:
            from benchmarks.sddp.side_by_side import print_side_by_side  # which loads numba

            print()
            print_side_by_side(Path(name))
        if "linear" in asked:
            from benchmarks.linear.side_by_side import print_linear

            print()
            print_linear(Path(name))


if __name__ == "__main__":
    main()
