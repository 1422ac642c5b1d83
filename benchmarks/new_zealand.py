"""Prints how plain and fitted policies fare on two real lakes: `python -m benchmarks.new_zealand RECORD`.

RECORD is the file `test/Input/test1/inflows.csv` of EPOC-NZ/JADE.jl. The plants and the market are assumed.
"""

import io
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

from sdp_pyomo import Solution, cli, load_study, simulate, solve
from sdp_pyomo.inputs.records.flows import period_means, read_series
from sdp_pyomo.inputs.records.sites import sites_named
from sdp_pyomo.model.data.calendar import MONTHLY, WEEKLY, Calendar
from tests.support import new_zealand

LAKES = ("Pukaki", "Hawea")
REGIMES = (1, 3, 5)
TRIALS = (("all", "all"), ("first half", "second half"), ("second half", "first half"))  # fitted on, and run on
HEADINGS = (
    *("Stage", "Fitted on", "Run on", "Policy", "Mean cost", "Worst year"),
    *("Years with shortage", "Unserved, GWh a year", "Saving"),
)


def write_parts(record: Path, calendar: Calendar, folder: Path) -> dict[str, Path]:
    """The record and its halves, as files of the two lakes' means."""
    series = read_series([record])
    lakes = [period_means(series[sites_named(lake, series)[0]], calendar).means for lake in LAKES]
    years, paths = sorted({year for year, _ in lakes[0]}), {}
    half = len(years) // 2
    for name, part in {"all": years, "first half": years[:half], "second half": years[half:]}.items():
        rows = [("Year", calendar.noun, *(f"{lake} (cms)" for lake in LAKES))]
        rows += [(*when, *(lake[when] for lake in lakes)) for when in lakes[0] if when[0] in part]
        paths[name] = folder / f"{part[0]} to {part[-1]}.csv"
        paths[name].write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return paths


def fitted(record: Path, regimes: int, rule: str, calendar: Calendar, folder: Path) -> Solution:
    study = folder / "lakes.dat"
    study.write_text(new_zealand(weekly=calendar is WEEKLY))
    with redirect_stdout(io.StringIO()):
        if status := cli.main(
            ["inflows", str(record), "--regimes", str(regimes), "--rule", rule, "--into", str(study)]
        ):
            raise SystemExit(status)
    return solve(load_study(study))


def trial_rows(fit_on: Path, run_on: Path, rule: str, calendar: Calendar, folder: Path) -> Iterator[list[str]]:
    plain, *others = (fitted(fit_on, regimes, rule, calendar, folder) for regimes in REGIMES)
    for regimes, solution in zip(REGIMES, (plain, *others), strict=True):
        simulation = simulate(solution, record=run_on, against=plain if regimes > 1 else None)
        years = simulation.yearly
        yield [
            f"{regimes} regimes" if regimes > 1 else "plain",
            f"{-years['Income'].mean():.1f}",
            f"{-years['Income'].min():.1f}",
            f"{years['Shortage'].sum()} of {len(years)}",
            f"{years['Unserved_Load'].mean():.1f}",
            f"{-simulation.cost_a_year:.1f} ± {simulation.cost_error:.1f}" if regimes > 1 else "",
        ]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path, metavar="RECORD")
    parser.add_argument("--rule", choices=["mean", "droughts"], default="mean", help="as for `inflows`")
    arguments = parser.parse_args()
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * 4}{'|--:' * 5}|")
    for calendar in (MONTHLY, WEEKLY):
        with TemporaryDirectory() as name:
            parts = write_parts(arguments.record, calendar, Path(name))
            for fit_on, run_on in TRIALS:
                labels = [calendar.noun.title(), parts[fit_on].stem, parts[run_on].stem]
                for row in trial_rows(parts[fit_on], parts[run_on], arguments.rule, calendar, Path(name)):
                    print(f"| {' | '.join(labels + row)} |", flush=True)
                    labels = [""] * len(labels)


if __name__ == "__main__":
    main()
