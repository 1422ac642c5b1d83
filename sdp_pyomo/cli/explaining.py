"""What the command `explain` prints."""

from argparse import Namespace
from typing import TYPE_CHECKING

from sdp_pyomo.cli.printing import print_paragraph, print_table

if TYPE_CHECKING:
    from sdp_pyomo.model.run import Run
    from sdp_pyomo.operation.explanation import Explanation


def explain(arguments: Namespace) -> int:
    """Show the value of water and the best releases at one month and storage, and why."""
    from sdp_pyomo.operation.explanation import explain
    from sdp_pyomo.operation.storages import storages_at
    from sdp_pyomo.outputs.run_reader import read_run

    run = read_run(arguments.run).in_regime(arguments.regime)
    t = run.find(arguments.month)
    storages = storages_at(run, t, arguments.storage, arguments.forebay)
    if regimes := run.system.regimes:
        run = _print_regimes(run, t, [explain(view, t, storages) for view in run.by_regime], regimes.shares[t].tolist())
    found = explain(run, t, storages)
    _print_values(run, t, found)
    _print_decision(run, found)
    return 0


def _print_regimes(run: "Run", t: int, found: "list[Explanation]", shares: list[float]) -> "Run":
    """Returns the run in its likeliest regime, since a decision is only ever made in one."""
    count = len(run.reservoirs)
    numbers = [[own.PV_Max, *(row[3] for row in own.reservoirs), *own.choices[0][:count]] for own in found]
    mean = [
        sum(share * value for share, value in zip(shares, column, strict=True)) for column in zip(*numbers, strict=True)
    ]
    rows = [[z, share, *own] for z, share, own in zip(run.regimes, shares, numbers, strict=True)]
    headings = ["Regime", "Long-run share", "PV_Max, M$", *(f"MVE_{r}, $/MWh" for r in run.reservoirs)]
    print(f"At the start of {run.calendar.describe(t)}, in each regime:\n")
    print_table(
        [*headings, *(f"Release of {r}, cms" for r in run.reservoirs)],
        [*rows, ["mean", 1.0, *mean]],
        ["", ".1%", *[",.2f"] * (1 + count), *[",.0f"] * count],
    )
    likeliest = max(range(len(shares)), key=lambda z: (round(shares[z], 3), -abs(z - len(shares) // 2)))
    print("\nThe rest is for one regime. --regime chooses another.")
    return run.by_regime[likeliest]


def _print_values(run: "Run", t: int, found: "Explanation") -> None:
    from sdp_pyomo.outputs.presentation import formulation_caveat, regime_facts

    where = run.calendar.describe(t) + (f", when {run.regime}" if run.regime else "")
    print(f"At the start of {where}, under {run.formulation.name}, PV_Max is {found.PV_Max:,.2f} M$.")
    risk = regime_facts(run).get("Risk")
    meaning = f"{risk or 'That is all future trade, less penalties'}. MVE is the worth of one more MWh in storage."
    print_paragraph(formulation_caveat(run) or meaning)
    print()
    headings = ["Reservoir", "Storage, cms-day", "Forebay, m", "MVE, $/MWh", "MVW, $ per cms-hour"]
    print_table(headings, found.reservoirs, ["", ",.0f", ".2f", ",.2f", ",.2f"])


def _print_decision(run: "Run", found: "Explanation") -> None:
    print("\nThe best releases, then the runners-up (values in M$):")
    headings = [*(f"{r}, cms" for r in run.reservoirs), "Income", "Future value", "PV", "Loss"]
    print_table(headings, found.choices, [",g"] * len(run.reservoirs) + [",.3f"] * 4)
    print(
        "\nLimits that bind under the best releases:" if found.limits else "\nNo limit binds under the best releases."
    )
    if found.limits:
        print_table(["Limit", "Chance"], found.limits, ".1%")
    inflows = " and ".join(f"{i:,g} cms at {r}" for r, i in zip(run.reservoirs, found.inflows, strict=True))
    print(f"\nThrough Table 5 with the likeliest inflows, {inflows} (chance {found.chance:.1%}):")
    print_table(["Step", "Quantity", "Value", "Unit", "From"], found.steps, ",.2f")
    if found.dispatch:
        (_, names), *columns = found.dispatch.items()
        print("\nThe dispatch with those inflows, in MWh; prices are in $/MWh:")
        print_table(["", *names], [[name, *values] for name, values in columns], ",.1f")
