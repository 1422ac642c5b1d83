"""Prints the figures for all of New Zealand: `python -m benchmarks.jade FOLDER`. benchmarks/README.md has the method.

FOLDER is `test/Input/test1` of https://github.com/EPOC-NZ/JADE.jl (MPL-2.0), which is not included here.
"""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.jade.clock import Clock
from benchmarks.jade.race import race, same_problem
from benchmarks.sddp.contenders import PEER_PYTHON, peer_version
from sdp_pyomo import InputError, LinearSolution, load_study, simulate, solve
from sdp_pyomo.inputs.jade.case import Case, read_case
from sdp_pyomo.inputs.jade.importing import write_study
from sdp_pyomo.inputs.jade.settings import Choices
from tests.linear.runs import assert_balances
from tests.published.jade_program import FIRST_TEST, PUBLISHED, Switches, least_cost

PARTS = ("weeks", "year", "peer")
YEAR = {"year": 2008, "week": 1, "weeks": 52, "discount": 0, "inflow_years": "all"}  # that of the demand and the plant
DISCOUNT, WET_YEAR, DRY_YEAR = 0.92, 1995, 2008
APPROXIMATIONS = {
    "water balanced over the week": Switches(weekly_water=True),
    "one shape of load": Switches(one_shape=True),
    "level steps of shedding": Switches(level_shedding=True),
    "all three": Switches(True, True, True),
}


def solved(case: Case, study: Path, **options: object) -> LinearSolution:
    written = write_study(case, study, overwrite=True)
    return solve(load_study(study), storage=written.storage, simulations=2, **options)


def twenty_weeks(case: Case, folder: Path) -> dict[str, str]:
    costs = {"Published": PUBLISHED, "JADE's program, stated afresh": least_cost(case, Switches())}
    costs |= {f"The same, with {name}": least_cost(case, switches) for name, switches in APPROXIMATIONS.items()}
    costs["The imported study"] = -1e6 * solved(case, folder / "weeks.dat", workers=1).bound
    return {name: f"${cost:,.0f} ({cost / PUBLISHED - 1:+.3%})" for name, cost in costs.items()}


def known_year(case: Case) -> str:
    exact, imported = (least_cost(case, switches) / 1e6 for switches in (Switches(), APPROXIMATIONS["all three"]))
    return f"{exact:,.1f} M$, and {imported:,.1f} M$ with all three ({imported / exact - 1:+.2%})"


def repeating_year(case: Case, folder: Path, workers: int | None) -> dict[str, str]:
    with Clock() as training:
        solution = solved(case, folder / "year.dat", workers=workers)
    return {"Importing and training": str(training)} | on_the_record(solution)


def on_the_record(solution: LinearSolution) -> dict[str, str]:
    with Clock() as simulating:
        simulation = simulate(solution, record=[], storage=solution.storage)
    data, ledger, dispatch = solution.data, simulation.table, simulation.dispatch
    assert_balances(solution, simulation)

    def yearly(*prefixes: str):
        """The sum of the columns in each year, in millions: TWh from MWh."""
        columns = [name for name in ledger if name.startswith(prefixes)]
        return ledger[columns].sum(axis=1).groupby(ledger.index // len(data.stages)).sum() / 1e6

    # Spilling and stranding are both free, so the program may do either. Only the power that is used counts.
    hydro, moved = yearly("Generation_") - yearly("Stranded_Energy"), solution.movement
    return {
        "Training": f"{'settled' if solution.converged else 'NOT SETTLED'} after {solution.passes} passes",
        f"Movement since pass {moved['since']}": f"{moved['marginal_values']:.2f} $/MWh in 9 marginal values of 10",
        "The estimated cost for ever, and its last movement": f"{-solution.bound:,.0f} M$; {moved['bound']:,.0f} M$",
        f"Simulating {len(hydro)} recorded years": str(simulating),
        "Rows that balance": f"all {len(ledger):,} weeks for water and power, and all {len(dispatch):,} blocks",
        "Hydro output, TWh a year": f"{hydro.mean():.2f} (from {hydro.min():.2f} to {hydro.max():.2f})",
        "Fixed stations, TWh a year": f"{yearly('Zone_IPP_').mean():.2f}",
        "Thermal output, TWh a year": f"{yearly('Offer_').mean():.2f}",
        "Demand, TWh a year": f"{yearly('Zone_Load_').mean():.2f}",
        "Load shed, GWh a year": f"{1000 * yearly('Unserved_Load').mean():.1f}",
        "Cost, M$ a year": f"{-1e6 * yearly('Income').mean():,.0f}",
        "Of that, penalties on flows": f"{1e6 * yearly('Limit_Charge').mean():,.0f}",
    }


def print_table(title: str, rows: dict[str, str]) -> None:
    print(
        f"| {title} | |\n|---|---|",
        *(f"| {name} | {value} |" for name, value in rows.items()),
        "",
        sep="\n",
        flush=True,
    )


def run(read: Callable[..., Case], parts: list[str], workers: int | None, folder: Path) -> None:
    if "weeks" in parts:
        print_table("The cost of the 20 weeks", twenty_weeks(read(FIRST_TEST), folder))
        rows = {
            f"The inflows of {year}": known_year(read(YEAR | {"inflow_years": year})) for year in (WET_YEAR, DRY_YEAR)
        }
        print_table("JADE's program over 52 weeks", rows)
    if "year" in parts:
        print_table("The repeating year", repeating_year(read(YEAR | {"discount": DISCOUNT}), folder, workers))
    if "peer" in parts and (version := peer_version()):
        rows = same_problem(read(YEAR | {"inflow_years": WET_YEAR}), folder) | race(read(YEAR), folder)
        print_table(f"52 weeks on one core, against novomodelo {version}", rows)
    elif "peer" in parts:
        print(f"The peer was not timed, since {PEER_PYTHON} lacks it. See benchmarks/README.md.")


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.jade", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--inflows", metavar="FILE", help="the record, if it is not the folder's inflows.csv")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--workers", type=int, help="for the repeating year (default: all cores)")
    arguments = parser.parse_args()

    def read(choices: dict) -> Case:
        return read_case(arguments.folder, Choices(inflows=arguments.inflows, **choices))

    try:
        with TemporaryDirectory() as name:
            run(read, arguments.only, arguments.workers, Path(name))
    except InputError as error:
        parser.error(f"{error}\n{__doc__.splitlines()[-1]}")


if __name__ == "__main__":
    main()
