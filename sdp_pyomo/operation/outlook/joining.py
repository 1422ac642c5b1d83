"""Makes one forecast of two that have different subjects, such as this week's inflows and last week's prices."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sdp_pyomo.inputs.forecast import Forecast

SLIVER = 1e-9  # a weight that only rounding has left


def joined(one: Forecast, other: Forecast) -> Forecast:
    """If both have members, and those are not the same, they are paired in order so that each keeps its weight."""
    ensembles = [own for own in (one, other) if any(subject.member for subject in own.daily)]
    if len(ensembles) == 2 and one.members != other.members:
        ends = [np.cumsum(list(own.members.values())) for own in ensembles]
        spans = [(low, high) for low, high in pairwise(np.sort(np.concatenate([[0], *ends]))) if high - low > SLIVER]
        pairs = {str(at): float(high - low) for at, (low, high) in enumerate(spans)}
        one, other = ensembles = [
            _renamed(own, pairs, [list(own.members)[np.searchsorted(own_ends, sum(span) / 2)] for span in spans])
            for own, own_ends in zip(ensembles, ends, strict=True)
        ]
    members = ensembles[0] if ensembles else Forecast()
    return replace(members, daily=one.daily | other.daily, totals=one.totals | other.totals)


def _renamed(forecast: Forecast, members: dict[str, float], sources: list[str]) -> Forecast:
    """With other members, each of which has the values of its source among the forecast's own."""
    copies = {"": [""]}
    for name, source in zip(members, sources, strict=True):
        copies.setdefault(source, []).append(name)
    daily = {
        own._replace(member=name): days for own, days in forecast.daily.items() for name in copies.get(own.member, ())
    }
    totals = {(own._replace(member=name), day) for own, day in forecast.totals for name in copies.get(own.member, ())}
    return Forecast(daily, totals, members=members)
