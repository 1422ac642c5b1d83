"""`example:bc_treaty` beside Arrow's published energy and outflow, and what its account is worth.

Run `python -m benchmarks.bc_treaty [--years N] [--seed N] [--chart FILE.png]`.
"""

import argparse
import time

import numpy as np
import pandas as pd

from data.build import ACCOUNT, ARD_GWH, ARROW_STORAGE, DAYS, INFLOW_MEAN, PLANTS, TREATY_SCHEDULE
from sdp_pyomo import load_study, simulate, solve
from sdp_pyomo.study.builtin import MEAN_INFLOW

MONTHS = ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]
OBSERVED_OUTFLOW = np.array([989, 948, 1391, 1516, 1388, 984, 654, 692, 820, 1356, 1733, 1322])  # cms, at Arrow
HOURS, TURBINES = 24 * np.array(DAYS), PLANTS["ARD"][2]
WARM_UP = 10  # years that are left out, so that the starting storages play no part
BATCH = 10  # years. Storage links one year to the next, so the standard error is that of the means of batches.


def operated(example: str, years: int, changes: dict | None = None, **options) -> pd.DataFrame:
    started = time.process_time()
    run = solve(load_study(f"example:{example}", changes=changes), **options)
    state = "settled" if run.converged else "NOT SETTLED"
    print(f"{example} {changes or ''}: {state} in {time.process_time() - started:.0f} s of CPU", flush=True)
    table = simulate(run, years=WARM_UP + years, seed=0).table
    return table[table["Year"] >= table["Year"].min() + WARM_UP]


def yearly(table: pd.DataFrame, amounts: pd.Series) -> np.ndarray:
    return amounts.groupby(table["Year"]).sum().to_numpy()


def with_error(by_year: np.ndarray, digits: int = 0) -> str:
    batches = by_year.reshape(-1, BATCH).mean(axis=1)
    return f"{batches.mean():z,.{digits}f} ± {batches.std(ddof=1) / np.sqrt(len(batches)):,.{digits}f}"


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    print("", *(f"| {' | '.join(line)} |" for line in lines), sep="\n")


def mean_storage(table: pd.DataFrame) -> pd.Series:
    return (table["Storage_ARD"] + table["End_Storage_ARD"]) / 2


def print_months(table: pd.DataFrame, ceilings: np.ndarray) -> None:
    means = table.groupby("Month").mean(numeric_only=True)
    inflow = np.sum([INFLOW_MEAN["MCA"], MEAN_INFLOW["REV"], INFLOW_MEAN["ARD"]], axis=0)
    on_schedule = inflow + 1000 * (np.roll(TREATY_SCHEDULE, 1) - TREATY_SCHEDULE) / DAYS
    rows = {
        "Arrow's outflow, cms: observed": OBSERVED_OUTFLOW,
        "Simulated": means["Outflow_ARD"],
        "With mean inflows, on the schedule": on_schedule,
        "The account's balance, 1000 cms-day": means[f"Account_Balance_{ACCOUNT}"] / 1000,
        "Arrow's storage, 1000 cms-day": means["End_Storage_ARD"] / 1000,
        "Its flood ceiling": ceilings / 1000,
    }
    print_table(
        ["Mean", *MONTHS, "Year"],
        [[name, *(f"{x:,.0f}" for x in (*row, np.average(row, weights=DAYS)))] for name, row in rows.items()],
    )


def print_energy(table: pd.DataFrame, no_treaty: pd.DataFrame, HK: np.poly1d, ceilings: np.ndarray) -> None:
    """Each row is turbine flow times an HK, so the rows show which of the two makes a difference."""

    def turbined(own: pd.DataFrame) -> pd.Series:
        return 24 * own["Days"] * (own["Outflow_ARD"] - own["Spill_ARD"])  # cms-hours

    def flow_and_HK(MWh: float, cms_hours: float) -> list[str]:
        return [f"{cms_hours / HOURS.sum():,.0f}", f"{MWh / cms_hours:.3f}"]

    observed = HOURS * np.minimum(OBSERVED_OUTFLOW, TURBINES)
    simulated = {
        "`bc_extended`, with no treaty": (no_treaty, no_treaty["Generation_ARD"]),
        "`bc_treaty`, as reported": (table, table["Generation_ARD"]),
        "`bc_treaty`, at the head of its simulated storage": (table, turbined(table) * HK(mean_storage(table))),
    }
    rows = [["Published, with the observed outflow", f"{ARD_GWH}", *flow_and_HK(1000 * ARD_GWH, observed.sum())]]
    rows += [
        [
            name,
            with_error(yearly(own, MWh) / 1000),
            *flow_and_HK(yearly(own, MWh).mean(), yearly(own, turbined(own)).mean()),
        ]
        for name, (own, MWh) in simulated.items()
    ]
    print_table(["Arrow", "GWh a year", "Mean turbine flow, cms", "Mean HK, MW per cms"], rows)
    implied = (HK - 1000 * ARD_GWH / observed.sum()).roots[0]
    print(f"\nThe published energy needs a storage of {implied / ARROW_STORAGE:.0%} on the assumed HK line.")
    for name, own in (("bc_treaty", table), ("bc_extended", no_treaty)):
        print(f"The mean storage in {name} is {mean_storage(own).mean() / ARROW_STORAGE:.0%}.")
    print(f"The middle of the corridor is {ceilings.mean() / 2 / ARROW_STORAGE:.0%} on average.")


def print_worth(table: pd.DataFrame, without: pd.DataFrame) -> None:
    inflows = [name for name in table if name.startswith("Inflow_")]
    assert table[inflows].equals(without[inflows])

    def parts(own: pd.DataFrame) -> dict[str, np.ndarray]:
        before_charges = own["Income"] + own["Limit_Charge"]
        found = {
            "Trade, less the spill penalty": before_charges - own["Account_Income"] - own["Head_Credit"],
            "Paid by the plants in the US": own["Account_Income"],
            "Head credit": own["Head_Credit"],
            "**Income before charges**": before_charges,
            "Fines and charges for broken limits": -own["Limit_Charge"],
            "Income": own["Income"],
        }
        return {name: yearly(own, amounts) for name, amounts in found.items()}

    ours, theirs = parts(table), parts(without)
    print_table(
        ["M$ a year", "With the account", "With `Account_Max` 0", "Difference"],
        [
            [
                name,
                f"{ours[name].mean():z,.1f}",
                f"{theirs[name].mean():z,.1f}",
                with_error(ours[name] - theirs[name], 1),
            ]
            for name in ours
        ],
    )
    for name, own in (("With the account", table), ("Without it", without)):
        charges = own.groupby("Month")["Limit_Charge"].sum()
        short = yearly(own, own[f"Account_Balance_{ACCOUNT}"] < -1) > 0
        print(
            f"{name}, storage falls short of the schedule in {short.mean():.0%} of years. "
            f"May and June have {charges[[8, 9]].sum() / charges.sum():.0%} of the charges."
        )


def save_chart(table: pd.DataFrame, no_treaty: pd.DataFrame, path: str) -> None:
    import matplotlib.pyplot as plt

    outflow = table.groupby("Month")["Outflow_ARD"]
    figure, axes = plt.subplots(figsize=(7.5, 3.6), layout="constrained")
    axes.fill_between(MONTHS, outflow.quantile(0.1), outflow.quantile(0.9), alpha=0.15, lw=0, color="#0072B2")
    axes.plot(MONTHS, outflow.mean(), color="#0072B2", label="bc_treaty, with 8 years in 10")
    axes.plot(MONTHS, no_treaty.groupby("Month")["Outflow_ARD"].mean(), "--", color="#E69F00", label="bc_extended")
    axes.plot(MONTHS, OBSERVED_OUTFLOW, "o", color="black", label="Observed")
    axes.set(ylabel="Arrow's mean outflow, cms", ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=1000, help=f"to simulate; a multiple of {BATCH}")
    parser.add_argument("--seed", type=int, default=0, help="of the training; the simulated inflows stay the same")
    parser.add_argument("--chart", metavar="FILE.png")
    arguments = parser.parse_args()
    table, without = (
        operated("bc_treaty", arguments.years, changes, workers=1, seed=arguments.seed)
        for changes in (None, {"Account_Max": 0})
    )
    print_worth(table, without)
    no_treaty = operated("bc_extended", min(arguments.years, 100))
    study = load_study("example:bc_treaty")
    HK = np.poly1d([study.HK_Coef["ARD", power].value for power in (1, 0)])
    ceilings = np.array([study.Max_Staters["ARD", t].value for t in range(1, 13)])
    print_months(table, ceilings)
    print_energy(table, no_treaty, HK, ceilings)
    if arguments.chart:
        save_chart(table, no_treaty, arguments.chart)


if __name__ == "__main__":
    main()
