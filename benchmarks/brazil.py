"""Trains Brazil's four regions over a repeating year, and runs them on the record: `python -m benchmarks.brazil`.

It prints a column for each number of regimes. It exits with 1 if any training did not settle, and fails if water or
power does not balance.

- The source has four regions and a hub, four steps of deficit in each region, and monthly inflows from 1931 to 2013.
  Three regions lack 1983, so that year is left out.
- The year repeats from January, with the months' real lengths and the source's discount of 0.9906 a month. The source's
  MW-month is taken as 730 MWh.
- The inflows are those of `inflows --joint --outcomes 24`, with and without `--regimes 3`. With regimes, merging the
  years keeps 99% of each month's spread.
- Each policy runs from the source's starting storages. The cost of thermal output includes its must-run part.
- Water and power are checked in every month and zone, against the inflows and the demand in the source's own files.
"""

import sys
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.brazil_study import FILES, REGIONS, SOURCE, ZONES, Brazil
from sdp_pyomo import LinearSolution, Study, simulate, solve
from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.inflow_fit import with_inflows
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.study.instance import build_study
from sdp_pyomo.study.prepare import prepare

USUAL_FOLDER = Path(__file__).parents[2] / "shared" / "records" / "brazil"
OUTCOMES = 24  # in a month, merged from the 82 years
NOTICED = 1.0  # MWh; a smaller deficit is the solver's rounding
BALANCED = 1e-3  # MW


def fitted_study(system: Brazil, regimes: int, outcomes: int) -> Study:
    with TemporaryDirectory() as folder:
        path = Path(folder, "Brazil.dat")
        path.write_text(system.dat_text())
        options = FitOptions(joint=True, regimes=regimes, outcomes=outcomes)
        return build_study(prepare(with_inflows(read_study([path]), system.records, options)[0]))


def imbalances(system: Brazil, table: pd.DataFrame) -> dict[str, float]:
    """In MW, the greatest in any month. The inflows, the demand and the least thermal output are the source's own."""
    months, hours, records = table["Month"].map(MONTHLY.period), 24 * table["Days"], system.records
    water, power = [], []
    for n, zone in enumerate(ZONES):
        arriving, leaving = (
            table.filter(regex=name).sum(axis=1) for name in (f"^Sent_.*_to_{zone}$", f"^Sent_{zone}_")
        )
        surplus = (arriving - leaving) / hours
        if zone in REGIONS:
            made = table.filter(regex=f"^(Generation_{zone}$|Offer_{zone}_|Zone_Unserved_{zone}$)").sum(axis=1)
            surplus += made / hours + system.thermal[n]["LB"].sum() - system.demand.iloc[months - 1, n].to_numpy()
            inflow = [records[zone][when] for when in zip(table["Year"], months, strict=True)]
            stored = np.diff([system.stored("INITIAL")[zone], *table[f"End_Storage_{zone}"]]) / table["Days"]
            water.append(inflow - table[f"Generation_{zone}"] / hours - table[f"Spill_{zone}"] - stored)
        power.append(surplus)
    return {"water": float(np.abs(water).max()), "power": float(np.abs(power).max())}


def yearly(system: Brazil, table: pd.DataFrame) -> pd.DataFrame:
    """Costs in billions of R$, and energy in TWh."""
    hours = 24 * table["Days"]
    columns = {
        "cost": (system.must_run_cost * hours / 1e6 - table["Income"]) / 1e3,
        "load": table["Load"] / 1e6,
        "inflow": table.filter(regex="^Inflow_").sum(axis=1) * hours / 1e6,
        "hydro": table.filter(regex="^Generation_").sum(axis=1) / 1e6,
        "spill": table["Spilled_Energy"] / 1e6,
        "deficit": table["Unserved_Load"] / 1e6,
    }
    return pd.DataFrame(columns).groupby(table["Year"]).sum()


def results(system: Brazil, table: pd.DataFrame) -> dict[str, str]:
    years, is_short = yearly(system, table), table["Unserved_Load"] > NOTICED
    worst, drought = years["cost"].idxmax(), years["inflow"].reindex(range(years.index[0], years.index[-1] + 1))
    last = drought.rolling(5).sum().idxmin()
    spell = years.loc[last - 4 : last]
    rows = {
        "Mean cost, billion R$ a year": f"{years['cost'].mean():.1f}",
        "Hydro's share of the load": f"{years['hydro'].sum() / years['load'].sum():.1%}",
        "Spill, TWh a year": f"{years['spill'].mean():.1f}",
        "Deficit, TWh a year": f"{years['deficit'].mean():.2f}",
        "Years with a deficit": f"{is_short.groupby(table['Year']).any().sum()} of {len(years)}",
        "Months with a deficit": f"{is_short.mean():.1%}",
        "Deepest deficit, of a month's load": f"{(table['Unserved_Load'] / table['Load']).max():.1%}",
        "Dearest year, billion R$": f"{years['cost'].max():.0f} in {worst}",
        f"{last - 4} to {last}, the driest five years: billion R$": f"{spell['cost'].sum():.0f}",
        f"{last - 4} to {last}: deficit, TWh": f"{spell['deficit'].sum():.1f}",
    }
    for zone in REGIONS:
        prices = table[f"Marginal_Price_{zone}"]
        rows[f"{zone}'s price, R$/MWh: mean; median"] = (
            f"{np.average(prices, weights=table['Days']):.0f}; {prices.median():.0f}"
        )
    for what, MW in imbalances(system, table).items():
        if not MW < BALANCED:
            raise SystemExit(f"The {what} is out of balance by {MW:g} MW in some month.")
        rows[f"Greatest imbalance of {what}, MW"] = f"{MW:.0e}"
    return rows


def trained(system: Brazil, regimes: int, arguments: Namespace) -> tuple[LinearSolution, dict[str, str]]:
    study, started = fitted_study(system, regimes, arguments.outcomes), time.process_time()
    solution = solve(study, storage=system.stored("INITIAL"), time_limit=arguments.time_limit, workers=1, simulations=2)
    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
        solution.save(arguments.out / f"regimes_{regimes}")
    moved = solution.movement
    return solution, {
        "Training": f"{'settled' if solution.converged else 'NOT SETTLED'} at pass {solution.passes:,}",
        "Processor time, s": f"{time.process_time() - started:,.0f}",
        "Marginal values still move by, R$/MWh": f"{moved['marginal_values']:.0f}",
    }


def parsed() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=USUAL_FOLDER, metavar="FOLDER", help=SOURCE)
    parser.add_argument("--regimes", type=int, nargs="+", default=[1, 3], metavar="K", help="1 is none (default: 1 3)")
    parser.add_argument("--outcomes", type=int, default=OUTCOMES, metavar="N", help=f"in a month (default: {OUTCOMES})")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each training")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="keep the run folders here")
    arguments = parser.parse_args()
    if missing := [name for name in FILES if not (arguments.folder / f"{name}.csv").is_file()]:
        parser.error(f"{arguments.folder} has no {missing[0]}.csv. Download {SOURCE}, and give its path.")
    return arguments


def main() -> int:
    arguments = parsed()
    system, columns, costs, settled = Brazil.repeating_year(arguments.folder), {}, [], []
    for regimes in arguments.regimes:
        solution, rows = trained(system, regimes, arguments)
        table = simulate(solution, record=[], storage=system.stored("INITIAL")).table
        costs.append(yearly(system, table)["cost"])
        settled.append(solution.converged)
        saving = costs[0] - costs[-1]
        rows |= results(system, table)
        rows["Saving, billion R$ a year"] = f"{saving.mean():.1f} ± {saving.sem():.1f}" if columns else ""
        columns[f"{regimes} regimes" if regimes > 1 else "No regimes"] = rows
    print(f"| | {' | '.join(columns)} |\n|---{'|--:' * len(columns)}|")
    for name in rows:
        print(f"| {name} | {' | '.join(own[name] for own in columns.values())} |")
    return int(not all(settled))


if __name__ == "__main__":
    sys.exit(main())
