"""The command `explain`."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.arguments import unit_doubts
from sdp_pyomo.cli.printing import print_paragraph, print_table, print_warnings

if TYPE_CHECKING:
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.operation.explain import Explanation
    from sdp_pyomo.results.run import Run

_MOVED = 0.05  # cms; an outflow that is nearer its release prints the same


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument(
        "--month",
        "--week",
        required=True,
        help="a name such as Jan, or the stage's number, where 1 is October or the first week",
    )
    shared.add_storage(parser)
    shared.add_regime(parser)


def explain(arguments: Namespace) -> int:
    """Show the value of water and the best releases at one month and storage, and why."""
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.operation.explain import explain
    from sdp_pyomo.operation.storages import storages_at
    from sdp_pyomo.outputs.run_folder.reader import read_run

    run = read_run(arguments.run).in_regime(arguments.regime)
    t, units = run.find(arguments.month), Units(run.data)
    storages = storages_at(run, t, arguments.storage, arguments.forebay)
    if regimes := run.system.regimes:
        in_each = [explain(view, t, storages) for view in run.by_regime]
        run = _print_regimes(run, units, t, in_each, regimes.shares[t].tolist())
    found = explain(run, t, storages)
    _print_values(run, units, t, found)
    _print_thresholds(run, units, t, dict(zip(run.reservoirs, storages, strict=True)))
    _print_choices(run, units, found)
    _print_reasons(run, units, found)
    print_warnings(unit_doubts(arguments, run.data))
    return 0


def _marginal_values(run: "Run", found: "Explanation") -> tuple[list[float], list[float]]:
    """MVE and MVW, by reservoir. A held reservoir has none, and NaN prints as a blank."""
    MVE, MVW = ([row[at] if row[0] in run.moving else math.nan for row in found.reservoirs] for at in (3, 4))
    return MVE, MVW


def _print_regimes(run: "Run", units: "Units", t: int, found: "list[Explanation]", shares: list[float]) -> "Run":
    """Returns the run in its likeliest regime, since a decision is only ever made in one."""
    count, flow = len(run.reservoirs), units["cms"]
    numbers = [[own.PV_Max, *_marginal_values(run, own)[0], *flow.of(own.outflows[0])] for own in found]
    mean = [
        sum(share * value for share, value in zip(shares, column, strict=True)) for column in zip(*numbers, strict=True)
    ]
    rows = [[z, share, *own] for z, share, own in zip(run.regimes, shares, numbers, strict=True)]
    headings = [
        "Regime",
        "Long-run share",
        units.money("PV_Max, M$"),
        *(f"MVE_{r}, {units['$/MWh'].name}" for r in run.reservoirs),
    ]
    print(f"At the start of {run.calendar.describe(t)}, in each regime:\n")
    print_table(
        [*headings, *(f"Outflow of {r}, {flow.name}" for r in run.reservoirs)],
        [*rows, ["mean", 1.0, *mean]],
        ["", ".1%", *[",.2f"] * (1 + count), *[",.1f"] * count],
    )
    likeliest = max(range(len(shares)), key=lambda z: (round(shares[z], 3), -abs(z - len(shares) // 2)))
    print("\nThe rest is for one regime. --regime chooses another.")
    return run.by_regime[likeliest]


def _print_values(run: "Run", units: "Units", t: int, found: "Explanation") -> None:
    from sdp_pyomo.outputs.headline import has_MVW, why_negative
    from sdp_pyomo.outputs.presentation import decimals, formulation_caveat, regime_facts

    where = run.calendar.describe(t) + (f", when {run.regime}" if run.regime else "")
    print(f"At the start of {where}, under {run.formulation.name}, PV_Max is {found.PV_Max:,.2f} {units['M$'].name}.")
    risk = regime_facts(run).get("Risk")
    meaning = f"{risk or 'That is all future trade, less penalties'}. MVE is the worth of one more MWh in storage."
    print_paragraph(formulation_caveat(run) or meaning)
    print()
    names, storage, level, *_ = zip(*found.reservoirs, strict=True)
    MVE, MVW = _marginal_values(run, found)
    columns: dict[str, tuple[Any, int]] = {"Reservoir": (names, 0)}  # the values, and their decimals
    volume, own = units.across("cms-day", names, storage)
    stored: dict[str, Any] = {"cms-day": storage, volume: own}
    columns |= {f"Storage, {unit}": (amounts, decimals(amounts, 4)) for unit, amounts in stored.items()}
    columns |= {f"Forebay, {u.name}": (u.of(level), 2) for u in units.beside("m")}
    columns |= {units.money("MVE, $/MWh"): (MVE, 2), units.money("MVW, $ per cms-hour"): (MVW, 2)}
    if has_MVW(run):
        columns[units.water.name] = units.water.of(MVW), decimals(units.water.of(MVW), 4)
    values, places = zip(*columns.values(), strict=True)
    print_table(list(columns), zip(*values, strict=True), [f",.{count}f" for count in places])
    if note := why_negative(run, MVE):
        print_paragraph(note)


def _print_thresholds(run: "Run", units: "Units", t: int, storages: dict[str, float]) -> None:
    from sdp_pyomo.outputs.headline import with_own_threshold
    from sdp_pyomo.results.threshold import stored_again_in, threshold

    for r in with_own_threshold(run):
        lower, price = stored_again_in(run, r), float(threshold(run, t, r, storages))
        if math.isfinite(price):
            print_paragraph(
                f"{r}'s water is used again at {lower}, so {r} should generate when the price is above "
                f"{price:z,.2f} {units['$/MWh'].name}. That is its MVW less {lower}'s, divided by the HK of the plants "
                f"that the water passes on its way to {lower}."
            )


def _print_choices(run: "Run", units: "Units", found: "Explanation") -> None:
    count, flow = len(run.reservoirs), units["cms"]
    print(f"\nThe best releases, then the runners-up (flows in {flow.name}, values in {units['M$'].name}):")
    print_table(
        [
            *(f"{r} {kind}" for kind in ("release", "outflow") for r in run.reservoirs),
            "Income",
            "Future value",
            "PV",
            "Loss",
        ],
        [
            [*flow.of(choice[:count]), *flow.of(outflows), *choice[count:]]
            for choice, outflows in zip(found.choices, found.outflows, strict=True)
        ],
        [",g"] * count + [",.1f"] * count + [",.3f"] * 4,
    )
    for r, release, outflow in zip(run.reservoirs, found.choices[0], found.outflows[0], strict=False):
        if abs(outflow - release) > _MOVED:
            print(f"Limits move {r}'s release of {flow.show(release)}: expect an outflow of {flow.show(outflow)}.")


def _print_reasons(run: "Run", units: "Units", found: "Explanation") -> None:
    print(
        "\nLimits that bind under the best releases:" if found.limits else "\nNo limit binds under the best releases."
    )
    if found.limits:
        print_table(["Limit", "Chance"], found.limits, ".1%")
    inflows = " and ".join(f"{i:,g} cms at {r}" for r, i in zip(run.reservoirs, found.inflows, strict=True))
    print(f"\nThrough Table 5 with the likeliest inflows, {inflows} (chance {found.chance:.1%}):")
    steps = [(*step, units.money(unit), units.money(how)) for *step, unit, how in found.steps]
    print_table(["Step", "Quantity", "Value", "Unit", "From"], steps, ",.2f")
    if found.dispatch:
        (_, names), *columns = found.dispatch.items()
        print(units.money("\nThe dispatch with those inflows, in MWh; prices are in $/MWh:"))
        print_table(["", *names], [[name, *values] for name, values in columns], ",.1f")
