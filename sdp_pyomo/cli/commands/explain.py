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
    from sdp_pyomo.results.solved_study import SolvedStudy

_ACROSS = 4  # lakes; a table of more has them down its side
_MOVED = 0.05  # cms; an outflow that is nearer its release prints the same


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_run(parser)
    parser.add_argument(
        "--month",
        "--week",
        required=True,
        help="the stage to explain: a name such as Jan, or a number, where 1 is October or the first week",
    )
    shared.add_storage(parser)
    shared.add_regime(parser, "to explain (default: compare them all, and then explain the likeliest)")


def explain(arguments: Namespace) -> int:
    """Show the value of water and the best releases at one month and storage, and why.

    It gives the best releases and the runners-up, the mean outflow after the limits are applied, and the chance that
    each limit binds. A release of 0 can still have an outflow, if a least flow must pass. It then follows the likeliest
    inflows through the thesis's Table 5, from inflow to generation, trade, income and future value.

    For a linear run, it gives the releases, end storages and prices under dry, median and wet inflows, and follows the
    stage's linear program. It also solves the stage afresh, and says how far that value is from the cuts.
    """
    from sdp_pyomo.api.solution import load_solution
    from sdp_pyomo.inputs.own_units import Units
    from sdp_pyomo.operation.explain import explain
    from sdp_pyomo.operation.storages import doubts_at, storages_at

    run: SolvedStudy = load_solution(arguments.run).in_regime(arguments.regime)
    t, units = run.find(arguments.month), Units(run.data)
    storages = storages_at(run, t, arguments.storage, arguments.forebay)
    if regimes := run.system.regimes:
        in_each = [explain(view, t, storages) for view in run.by_regime]
        run = _print_regimes(run, units, t, in_each, regimes.shares[t].tolist())
    found = explain(run, t, storages)
    _print_values(run, units, t, found)
    _print_thresholds(run, units, t, dict(zip(run.reservoirs, storages, strict=True)))
    (_print_choices if found.choices else _print_by_inflow)(run, units, found)
    _print_reasons(run, units, found)
    print_warnings([*unit_doubts(arguments, run.data), *doubts_at(run, t, storages), *run.if_unsettled])
    return 0


def _marginal_values(run: "SolvedStudy", found: "Explanation") -> tuple[list[float], list[float]]:
    """MVE and MVW, by lake. A held reservoir has none, and NaN prints as a blank."""
    rows = [row for row in found.reservoirs if row[0] in run.lakes]
    MVE, MVW = ([row[at] if row[0] in run.moving else math.nan for row in rows] for at in (3, 4))
    return MVE, MVW


def _print_regimes(
    run: "SolvedStudy", units: "Units", t: int, found: "list[Explanation]", shares: list[float]
) -> "SolvedStudy":
    """Returns the run in its likeliest regime, since a decision is only ever made in one."""
    count, flow, shown = len(run.lakes), units["cms"], list(map(run.reservoirs.index, run.lakes))
    numbers = [[own.PV_Max, *_marginal_values(run, own)[0], *flow.of(own.outflows[0])[shown]] for own in found]
    mean = [
        sum(share * value for share, value in zip(shares, column, strict=True)) for column in zip(*numbers, strict=True)
    ]
    rows = [[z, share, *own] for z, share, own in zip(run.regimes, shares, numbers, strict=True)]
    headings = [
        "Regime",
        "Long-run share",
        units.money("PV_Max, M$"),
        *(f"MVE_{r}, {units['$/MWh'].name}" for r in run.lakes),
        *(f"Outflow of {r}, {flow.name}" for r in run.lakes),
    ]
    print(f"At the start of {run.calendar.describe(t)}, in each regime:\n")
    rows.append(["mean", 1.0, *mean])
    if count <= _ACROSS:
        print_table(headings, rows, ["", ".1%", *[",.2f"] * (1 + count), *[",.1f"] * count])
    else:
        regimes, *turned = zip(headings, *rows, strict=True)
        print_table(regimes, turned, ",.2f")
    likeliest = max(range(len(shares)), key=lambda z: (round(shares[z], 3), -abs(z - len(shares) // 2)))
    print("\nThe rest is for one regime. --regime chooses another.")
    return run.by_regime[likeliest]


def _print_values(run: "SolvedStudy", units: "Units", t: int, found: "Explanation") -> None:
    from sdp_pyomo.outputs.headline import why_negative
    from sdp_pyomo.outputs.presentation import decimals, formulation_caveat, regime_facts
    from sdp_pyomo.outputs.usual_values import has_MVW

    where = run.calendar.describe(t) + (f", when {run.regime}" if run.regime else "")
    print(f"At the start of {where}, under {run.formulation.name}, PV_Max is {found.PV_Max:,.2f} {units['M$'].name}.")
    risk = regime_facts(run).get("Risk")
    meaning = f"{risk or 'That is all future trade, less penalties'}. MVE is the worth of one more MWh in storage."
    print_paragraph(formulation_caveat(run) or meaning)
    print()
    names, storage, level, *_ = zip(*(row for row in found.reservoirs if row[0] in run.lakes), strict=True)
    MVE, MVW = _marginal_values(run, found)
    columns: dict[str, tuple[Any, int]] = {"Reservoir": (names, 0)}  # the values, and their decimals
    volume, own = units.across("cms-day", names, storage)
    stored: dict[str, Any] = {"cms-day": storage, volume: own}
    columns |= {f"Storage, {unit}": (amounts, decimals(amounts, 4)) for unit, amounts in stored.items()}
    columns |= {f"Forebay, {u.name}": (u.of(level), 2) for u in units.beside("m") if any(map(math.isfinite, level))}
    columns |= {units.money("MVE, $/MWh"): (MVE, 2), units.money("MVW, $ per cms-hour"): (MVW, 2)}
    if has_MVW(run):
        columns[units.water.name] = units.water.of(MVW), decimals(units.water.of(MVW), 4)
    values, places = zip(*columns.values(), strict=True)
    print_table(list(columns), zip(*values, strict=True), [f",.{count}f" for count in places])
    if note := why_negative(run, MVE):
        print_paragraph(note)


def _print_thresholds(run: "SolvedStudy", units: "Units", t: int, storages: dict[str, float]) -> None:
    from sdp_pyomo.outputs.usual_values import with_own_threshold
    from sdp_pyomo.results.threshold import changes_an_account, stored_again_in, threshold, why_not_MVE

    for r in with_own_threshold(run):
        lower, price = stored_again_in(run, r), float(threshold(run, t, r, storages))
        less = [f"{lower}'s"] * bool(lower) + ["the payment from abroad"] * changes_an_account(run, r)
        if math.isfinite(price):
            print_paragraph(
                f"{why_not_MVE(run, r)}, so {r} should generate when the price is above {price:z,.2f} "
                f"{units['$/MWh'].name}. That is its MVW less {' and '.join(less)}, divided by the HK of the plants "
                f"that the water passes on its way to {lower or 'the sea'}."
            )


def _print_choices(run: "SolvedStudy", units: "Units", found: "Explanation") -> None:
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


def _print_by_inflow(run: "SolvedStudy", units: "Units", found: "Explanation") -> None:
    mean, money = found.by_inflow["Mean"], units["M$"].name
    shown = [
        (f"{words} {r}", f"{kind}_{r}", units[unit] if kind == "Release" else units.at(unit, r))
        for words, kind, unit in (
            ("Inflow of", "Inflow", "cms"),
            ("Release of", "Release", "cms"),
            ("End storage of", "End_Storage", "cms-day"),
        )
        for r in run.moving
    ]
    shown += [(f"Marginal price in {n}", f"Marginal_Price_{n}", units["$/MWh"]) for n in run.data.members("Zones")]
    shown += [("Marginal price", "Marginal_Price", units["$/MWh"])] * (not run.data.members("Zones"))
    shown += [(f"Balance of {a}", f"Account_Balance_{a}", units["cms-day"]) for a in run.data.members("Accounts")]
    shown += [(name, name, units["M$"]) for name in ("Income", "Future value", "PV")]
    print()
    print_paragraph(
        "The releases are chosen once the inflows are known. Dry, median and wet are the outcomes at the 10th, 50th "
        "and 90th percentiles of the energy that flows in:"
    )
    rows = [
        [words, unit.name, *unit.of([own[name] for own in found.by_inflow.values()])] for words, name, unit in shown
    ]
    print_table(["", "Unit", *found.by_inflow], rows, "z,.1f")
    print_paragraph(
        f"The mean PV comes from solving this {run.calendar.noun} afresh. It is {abs(found.PV_Max - mean['PV']):,.2f} "
        f"{money} from PV_Max, which comes from the cuts. A wide gap means that the cuts are loose at these storages."
    )


def _print_reasons(run: "SolvedStudy", units: "Units", found: "Explanation") -> None:
    print(
        "\nLimits that bind under the best releases:" if found.limits else "\nNo limit binds under the best releases."
    )
    if found.limits:
        print_table(["Limit", "Chance"], found.limits, ".1%")
    by_reservoir = [f"{i:,g} cms at {r}" for r, i in zip(run.reservoirs, found.inflows, strict=True)]
    inflows = f", {' and '.join(by_reservoir)}" * bool(found.choices)  # otherwise the steps give them
    print(f"\nThrough {found.walked} with the likeliest inflows{inflows} (chance {found.chance:.1%}):")
    steps = [(*step, units.money(unit), units.money(how)) for *step, unit, how in found.steps]
    print_table(["Step", "Quantity", "Value", "Unit", "From"], steps, ",.2f")
    if found.dispatch:
        (_, names), *columns = found.dispatch.items()
        print(units.money("\nThe dispatch with those inflows, in MWh; prices are in $/MWh:"))
        print_table(["", *names], [[name, *values] for name, values in columns if found.choices or any(values)], ",.1f")
