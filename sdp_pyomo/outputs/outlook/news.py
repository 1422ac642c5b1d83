"""What an outlook says of an ensemble, of a low and a high case, and of the regime that recent flows point to."""

from collections.abc import Iterator

import numpy as np

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.outlook.amending import is_mixed
from sdp_pyomo.operation.outlook.recent import reaches
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.outputs.outlook.small_table import Shown, SmallTable, spelt
from sdp_pyomo.outputs.presentation import in_words
from sdp_pyomo.outputs.reservoir_choice import shown_reservoirs


def cases_table(outlook: Prospects) -> SmallTable:
    """Today's values with each case as the only forecast, and with all of them weighed together."""
    cases, units = outlook.cases, Units(outlook.run.data)
    if cases.empty:
        return SmallTable([], [])
    rows: list[list[str | Shown]] = [["Weight", *(Shown(own, 0, is_share=True) for own in (*cases["Weight"], 1))]]
    for r in (r for r in shown_reservoirs(outlook.run) if r in outlook.run.moving):
        if np.isfinite(values := [*cases[f"MVE_{r}"], outlook.today["MVE"][r]]).all():
            rows.append([f"Stored energy in {r}, {units['$/MWh'].name}", *map(Shown, values)])
    rows.append([f"PV_Max, {units['M$'].name}", *map(Shown, [*cases["PV_Max"], outlook.PV_Max])])
    return SmallTable(["Today's value if the case is", *cases.index, "not known"], rows)


def regime_table(outlook: Prospects) -> SmallTable:
    """The recent flows, and each regime's chance once they have been seen."""
    if (recent := outlook.recent) is None:
        return SmallTable([], [])

    def row(label: str, of_usual: float, shares: Floats) -> list[str | Shown]:
        return [label, *(Shown(own, 0, is_share=True) for own in (of_usual, *shares))]

    rows = [
        row(f"{spelt(own.first_day)} to {spelt(own.last_day)}", own.of_usual, own.shares) for own in recent.evidence
    ]
    rows += [row("Today", np.nan, recent.shares), row("In the long run", np.nan, recent.long_run)]
    return SmallTable(["Chance of each regime", "Flows, of usual", *outlook.run.regimes], rows)


def news_tables(outlook: Prospects) -> list[SmallTable]:
    return [table for table in (cases_table(outlook), regime_table(outlook)) if table.rows]


def news_facts(outlook: Prospects) -> dict[str, str]:
    found = {"Regime": _regime(outlook)} if outlook.run.regimes else {}
    if any(solved.mixture or solved.members for solved in outlook.solved):
        found["Cases" if outlook.news.forecast.are_cases else "Ensemble"] = ". ".join(_members(outlook))
    if any(solved.mixture for solved in outlook.solved):
        found["Droughts"] = (
            f"The policy is solved for each {outlook.run.calendar.noun}'s mixture of those, and does not learn which "
            "it is on. So it underrates a drought that lasts, and may value water too low. The fans and chances do "
            "count such a drought"
        )
    return found


def _regime(outlook: Prospects) -> str:
    if outlook.regime:
        return outlook.regime + ", as given, which overrules the recent flows" * bool(outlook.recent)
    if outlook.recent and outlook.recent.evidence:
        chances = in_words(
            [f"{z} {own:.0%}" for z, own in zip(outlook.run.regimes, outlook.recent.shares, strict=True)]
        )
        return (
            f"From the flows to {spelt(outlook.recent.evidence[-1].last_day)}, the chances are {chances}. Today's "
            "values and releases are means over those. --regime overrules them"
        )
    hint = ". The study's record reaches today, so --recent can tell the regime from it"
    has_hint = not outlook.recent and reaches(outlook.run, outlook.date)
    return "Not given, so today's values and releases are means over the regimes" + hint * has_hint


def _members(outlook: Prospects) -> Iterator[str]:
    forecast = outlook.news.forecast
    kept = [own.kept for solved in outlook.solved if solved.mixture for own in solved.mixture.spreads.values()]
    if forecast.are_cases:
        cases = in_words([f"{name} ({own:.0%})" for name, own in forecast.members.items()])
        yield f"{'From dry to wet, they' if kept else 'They'} are {cases}"
    else:
        weighed = "weighed as given" if len(set(forecast.members.values())) > 1 else "equally likely"
        yield f"It has {len(forecast.members)} members, {weighed}: {listed(forecast.members, 5)}"
    if any(kept):
        amount = " to ".join(dict.fromkeys(f"{own:.0%}" for own in (min(kept), max(kept))))
        yield (
            "Where they are closer together than the study's inflows, each future follows one with some of the "
            f"study's spread around it: {amount}"
        )
    elif kept:
        yield "Each future follows one exactly"
    if apart := list(dict.fromkeys(own for solved in outlook.solved for own in outlook.news.apart(solved.step))):
        yield (
            f"Each has its own {listed(apart, 5)}, which its futures follow{' along with its inflows' * bool(kept)}. "
            "The list of changes, today's releases and the offer curves use the weighted means"
        )
    if mixed := [subject for subject in apart if is_mixed(outlook.run, subject)]:
        yield (
            f"Today's values are solved for each {outlook.run.calendar.noun}'s mixture of {listed(mixed, 5)}. The "
            "policy does not learn which it is on, so it underrates a high or a low that lasts"
        )
