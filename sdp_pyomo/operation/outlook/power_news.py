"""News of the power system in one stage: its offers, its lines, and the loads of its zones."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.dated_table import LOAD, OFFER_MW, OFFER_PRICE, ZONE_LOAD, Subject
from sdp_pyomo.inputs.forecast_subjects import line_subject
from sdp_pyomo.model.data.system import Market, StageInputs
from sdp_pyomo.operation.outlook.news import Change, News
from sdp_pyomo.operation.outlook.schedule import Step

ROUNDING = 0.005  # of the total load, by which the loads of all the zones may miss it


def offers_and_lines(terms: Market) -> dict[Subject, float]:
    """Each one's size in MW, and each offer's price in $/MWh. They are the same in every regime."""
    offers = terms.blocks.offers if terms.blocks else ()
    return {
        **{Subject(OFFER_MW, offer.name): offer.MW for offer in offers},
        **{Subject(OFFER_PRICE, offer.name): offer.Price for offer in offers},
        **{line_subject(line.ends): line.Line_MW for line in terms.lines},
    }


def with_offers_and_lines(changes: Mapping[Subject, Change], inputs: StageInputs) -> StageInputs:
    terms, blocks = inputs.market, inputs.market.blocks
    now = offers_and_lines(terms) | {subject: change.after for subject, change in changes.items()}
    if blocks:
        offers = (
            replace(offer, MW=now[Subject(OFFER_MW, offer.name)], Price=now[Subject(OFFER_PRICE, offer.name)])
            for offer in blocks.offers
        )
        blocks = replace(blocks, offers=tuple(offers))
    lines = tuple(replace(line, Line_MW=now[line_subject(line.ends)]) for line in terms.lines)
    return replace(inputs, market=replace(terms, blocks=blocks, lines=lines))


def zone_loads(terms: Market) -> dict[Subject, float]:
    """Each zone's whole load in MW. The first zone's includes the study's `Load`."""
    return {
        Subject(ZONE_LOAD, zone.name): (zone.Zone_Load + terms.Load * (at == 0)) / terms.hours
        for at, zone in enumerate(terms.zones)
    }


def forecast_zone_loads(usual: Mapping[Subject, float], news: News, step: Step) -> dict[Subject, Change]:
    """The zones whose mean load changes. `usual` has every zone's, in MW."""
    by_day = list(_loads_by_day(usual, news, step))
    return {
        zone: Change(MW, MW, sum(loads.get(zone, MW) for loads in by_day) / len(by_day))
        for zone, MW in usual.items()
        if any(zone in loads for loads in by_day)
    }


def _loads_by_day(usual: Mapping[Subject, float], news: News, step: Step) -> Iterator[dict[Subject, float]]:
    """A zone with a forecast takes it. The others share what is left of any total, as they share the study's load."""
    stated, totals = {zone: news.stated(zone, step) for zone in usual}, news.stated(Subject(LOAD), step)
    for day in step.days:
        loads = {zone: own[day] for zone, own in stated.items() if day in own}
        if day in totals:
            others, left = [zone for zone in usual if zone not in loads], totals[day] - sum(loads.values())
            room = sum(usual[zone] for zone in others)
            if loads and (-left if room else abs(left)) > ROUNDING * totals[day]:
                raise InputError(
                    f"on {day} the forecast's Load is {totals[day]:,.0f} MW, but {', '.join(map(str, loads))} "
                    f"come{'s' * (len(loads) == 1)} to {sum(loads.values()):,.0f} MW"
                    f"{', and no other zone has a load' * (left > 0)}. Load is that of all the zones together, so "
                    "correct it or leave it out."
                )
            if room:
                loads |= {zone: max(left, 0.0) * usual[zone] / room for zone in others}
            elif not loads:
                loads = {others[0]: left}
        yield loads


def with_zone_loads(changes: Mapping[Subject, Change], inputs: StageInputs) -> StageInputs:
    terms, zones, Load = inputs.market, list(inputs.market.zones), inputs.market.Load
    for at, zone in enumerate(terms.zones):
        if change := changes.get(Subject(ZONE_LOAD, zone.name)):
            factor, added = (change.after / change.before, 0.0) if change.before else (1.0, change.after * terms.hours)
            zones[at] = replace(zone, Zone_Load=factor * zone.Zone_Load + added)
            Load *= factor if at == 0 else 1.0
    return replace(inputs, market=replace(terms, Load=Load, zones=tuple(zones)))
