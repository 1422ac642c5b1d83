"""Warnings about news that is left out, or that may not mean what its writer thinks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.dated_table import INFLOW, LINE_MW, OFFER_MW, OFFER_PRICE, OUTAGE, PRICE, ZONE_LOAD, Subject
from sdp_pyomo.model.numerics.arrays import UNLIMITED
from sdp_pyomo.operation.outlook.amending import is_mixed
from sdp_pyomo.operation.outlook.near_stages import SolvedStep
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.study.market_checks import cheap_shortage

FAR = 3  # times the study's own value


def doubts(steps: Sequence[SolvedStep], news: News) -> Iterator[str]:
    yield from news.forecast.remarks
    if news.last_day > (end := steps[-1].step.days[-1]):
        yield f"the news runs to {news.last_day}, but this run can follow it only to {end}. The rest is left out."
    yield from _unequal_dates(steps, news)
    yield from _sites_apart(steps)
    yield from _averaged(steps, news)
    daily, start = news.forecast.daily, steps[0].step.start
    for subject in dict.fromkeys(subject.for_all for subject in daily):
        if not any(start <= day <= end for own in daily if own.for_all == subject for day in daily[own]):
            yield f"the forecast has no {subject} from {start} to {end}. Check its dates."
        values = (value for own in daily if own.for_all == subject for value in daily[own].values())
        if subject.kind == OUTAGE and (least := min(values, default=1.0)) < 1 / 2:
            yield f"{subject} is the share in service, so {least:g} takes {1 - least:.0%} of the plant out."
        changed = [own for solved in steps for own in _changing(subject, solved, news)]
        for doubt in (_far_from_study, _like_a_share, _lost_in_the_mean, _of_an_offer_price, _of_the_first_zone):
            # Each is given once, for the first step that has it.
            if found := next(filter(None, (doubt(subject, *own) for own in changed)), None):
                yield found


def _changing(subject: Subject, solved: SolvedStep, news: News) -> list[tuple[SolvedStep, News]]:
    """The step and its news, if they change the subject. Members are taken singly, since a mean would hide a slip."""
    found = [(solved, news)]
    if solved.members and subject.kind != INFLOW:
        by_member = zip(solved.members, news.of_members, strict=True)
        found = [(replace(solved, changes=own.changes), alone) for own, alone in by_member]
    return [(own, alone) for own, alone in found if subject in own.changes]


def _unequal_dates(steps: Sequence[SolvedStep], news: News) -> Iterator[str]:
    """Once for each kind of subject. A price on only the first member's rows may have been meant for them all."""
    found: dict[str, str] = {}
    for solved in steps:
        inflows = [Subject(INFLOW, r) for r in solved.mixture.spreads] if solved.mixture else []
        for subject in (own for own in (*inflows, *news.apart(solved.step)) if own.kind not in found):
            days = {
                name: len(news.stated(subject._replace(member=name), solved.step)) for name in news.forecast.members
            }
            if short := [name for name, count in days.items() if count < max(days.values())]:
                found[subject.kind] = (
                    f"in the {solved.run.calendar.noun} from {solved.step.start}, the forecast of {subject} has fewer "
                    f"days for {listed(short, 5)} than for other members. A member takes the study's "
                    f"{'inflows' if subject.kind == INFLOW else 'value'} on the days that it lacks."
                )
    yield from found.values()


def _averaged(steps: Sequence[SolvedStep], news: News) -> Iterator[str]:
    """A stage's value is concave in a load or a capacity, and convex in a price, which tells how a mean errs."""
    apart = dict.fromkeys(subject for solved in steps for subject in news.apart(solved.step))
    averaged = [subject for subject in apart if not is_mixed(steps[0].run, subject)]
    prices = [subject for subject in averaged if subject.kind in (PRICE, OFFER_PRICE)]
    errors = {
        "A mean hides the times when power is short, so PV_Max tends to be too high, and water to be valued too low.": [
            subject for subject in averaged if subject not in prices
        ],
        "A mean hides the gain from trading as prices move, so PV_Max tends to be too low. But it may be too high if "
        "prices are high when power is short.": prices,
    }
    kind = "cases" if news.forecast.are_cases else "members"
    for error, subjects in errors.items():
        if subjects:
            yield (
                f"today's values and releases are solved for the {kind}' weighted mean of {listed(subjects, 5)}, "
                f"though each future has its own. {error}"
            )


def _sites_apart(steps: Sequence[SolvedStep]) -> Iterator[str]:
    if not steps[0].run.formulation.is_linear and any(own.mixture and len(own.mixture.spreads) > 1 for own in steps):
        yield (
            "a grid takes each reservoir's inflow as independent of the others, so today's values miss that a member "
            "is dry at several at once. The futures keep that, and so do the values of a linear run."
        )


def _far_from_study(subject: Subject, solved: SolvedStep, _: News) -> str | None:
    """An outage takes a size as far down as 0, so only a great rise in one is doubted."""
    before, after = solved.changes[subject].in_run, solved.changes[subject].after
    least = 0 if subject.kind in (OFFER_MW, LINE_MW) else 1 / FAR
    if subject.kind == OUTAGE or before <= 0 or least <= after / before <= FAR:
        return None
    return (
        f"from {solved.step.start}, the forecast makes {subject} {_rounded(after)} {subject.unit}, where the study "
        f"has {_rounded(before)}. Check its unit."
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _like_a_share(subject: Subject, solved: SolvedStep, news: News) -> str | None:
    """A hydro plant's outage is a share, so one may be typed for an offer or a line too."""
    if subject.kind not in (OFFER_MW, LINE_MW) or solved.changes[subject].in_run <= FAR:
        return None
    if not 0 < (most := max(news.forecast.daily[subject].values(), default=0)) <= 1:
        return None
    return f"{subject} is in MW, and is not a share, so {most:g} leaves almost nothing. Give the MW that are left."


def _lost_in_the_mean(subject: Subject, solved: SolvedStep, news: News) -> str | None:
    if solved.changes[subject].in_run < UNLIMITED or len(news.stated(subject, solved.step)) == len(solved.step.days):
        return None
    return (
        f"{subject} has no limit in the study, and the forecast gives it one for only a part of the "
        f"{solved.run.calendar.noun} from {solved.step.start}, so its mean is still no limit. Give it for every day."
    )


def _of_an_offer_price(subject: Subject, solved: SolvedStep, _: News) -> str | None:
    if subject.kind != OFFER_PRICE:
        return None
    run, o, price = solved.run, subject.name, solved.changes[subject].after
    side, link, since = run.data.get("Offer_Side", o), run.data.get("Offer_Link", o), f"from {solved.step.start}"
    if link:
        return f"the offer {o} is linked, so {link:g} times the export price is still added to {subject}."
    if price > (Shortage_Cost := run.data.get("Shortage_Cost")):  # on a grid, that has been refused
        outcome = "load goes unserved to meet it" if side == "demand" else "load goes unserved before it is used"
        return f"{since}, {subject} is above the Shortage_Cost of {Shortage_Cost:,g}, so {outcome}."
    if not run.formulation.is_linear and o in cheap_shortage(run.whole_system, [solved.step.t]):
        return f"{since}, the shortage step {o} costs less than a sale earns, so load goes unserved to sell its energy."
    return None


def _of_the_first_zone(subject: Subject, solved: SolvedStep, _: News) -> str | None:
    data = solved.run.data
    if subject.kind != ZONE_LOAD or subject.name != data.members("Zones")[0] or not data.only("Load", solved.step.t):
        return None
    if not data.get("Zone_Load", subject.name, solved.step.t):  # then there is only one load that could be meant
        return None
    return (
        f"{subject} is taken as the whole load of {subject.name}. That is the first zone, so in the study it has "
        "Load as well as its Zone_Load."
    )
