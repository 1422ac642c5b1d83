"""Checks a forecast's members or cases against each other, and gives each its weight."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.formats.faults import Problems, listed
from sdp_pyomo.inputs.dated_table import INFLOW, Subject
from sdp_pyomo.inputs.member_labels import CENTRAL, HIGH, LOW, Label

Daily = dict[Subject, dict[date, float]]

_PERCENTILES = {LOW: 10.0, CENTRAL: 50.0, HIGH: 90.0}  # as agencies mostly mean those words
_STATISTICS = ("mean", "average", "median", "min", "minimum", "max", "maximum")
_IF_THEY_CROSS = "If the cases are whole futures that may cross, give them under Member, with a Weight."


@dataclass
class Members:
    """Those that have been met while the tables are read. `daily` and `totals` are the forecast's own."""

    daily: Daily
    totals: set[tuple[Subject, date]]
    problems: Problems
    labels: dict[str, Label] = field(default_factory=dict)  # by name
    first_places: dict[str, Place] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)  # as they are given
    places: dict[tuple[Subject, date], Place] = field(default_factory=dict)  # of the members' own values
    _names: dict[str, str] = field(default_factory=dict)

    @property
    def are_cases(self) -> bool:
        return any(label.is_case for label in self.labels.values())

    def met(self, label: Label, place: Place) -> str:
        """Its name as it was first spelt, so that 01 and 1 are one member, as are A and a."""
        key = label.name.lstrip("0") if label.name.isdecimal() else label.name.casefold()
        name = self._names.setdefault(key, label.name)
        self.labels.setdefault(name, label._replace(name=name))
        self.first_places.setdefault(name, place)
        return name

    def weigh(self, name: str, weight: float) -> None:
        if not name:
            raise BadValue("the row has a weight but no member. Name its member, or leave the weight blank.")
        if not 0 < weight < math.inf:
            raise BadValue(f"the weight of {name} is {weight:g}. Give one above 0, or delete the member's rows.")
        if self.weights.setdefault(name, weight) != weight:
            raise BadValue(f"{name} has the weights {self.weights[name]:g} and {weight:g}. Give it only one.")

    def settled(self) -> dict[str, float]:
        """Each one's weight, with cases from the lowest up. Values on which they all agree become those for all."""
        if not self.labels:
            return {}
        self._check_labels()
        self.problems.raise_any()
        weights = self._weights_of_cases() if self.are_cases else dict.fromkeys(self.labels, 1.0)
        for subject in dict.fromkeys(subject.for_all for subject in list(self.daily) if subject.member):
            self._share_if_agreed(subject, list(weights))
        if self.weights and (missing := [name for name in weights if name not in self.weights]):
            place = self.first_places.get(missing[0]) or next(iter(self.first_places.values()))
            self.problems.add(place, f"there is no weight for {listed(missing, 5)}. Give one to each, or to none.")
        self.problems.raise_any()
        weights |= self.weights
        return {name: weight / math.fsum(weights.values()) for name, weight in weights.items()}

    def _check_labels(self) -> None:
        members = [name for name, label in self.labels.items() if not label.is_case]
        if members and self.are_cases:
            case = next(name for name in self.labels if name not in members)
            cause = f"the forecast has both cases, such as {case}, and members, such as {members[0]}."
            self.problems.add(self.first_places[case], f"{cause} Keep one kind, or name them all under Member.")
        for name in (name for name in members if name.lower() in _STATISTICS):
            if any(character.isdigit() for character in "".join(members)):
                cause = f"{name} looks like a summary of the members, and would be counted as one more."
                self.problems.add(self.first_places[name], f"{cause} Delete its values.")

    def _of(self, subject: Subject, name: str) -> dict[date, float]:
        return self.daily.get(subject, {}) | self.daily.get(subject._replace(member=name), {})

    def _give_to_all(self, subject: Subject, name: str) -> None:
        own = subject._replace(member=name)
        for day, value in self.daily.pop(own, {}).items():
            self.daily.setdefault(subject, {})[day] = value
            (self.totals.add if (own, day) in self.totals else self.totals.discard)((subject, day))
            self.totals.discard((own, day))

    def _share_if_agreed(self, subject: Subject, names: list[str]) -> None:
        first, *others = (self._of(subject, name) for name in names)
        if all(own == first for own in others):
            for name in names:
                self._give_to_all(subject, name)

    def _weights_of_cases(self) -> dict[str, float]:
        """Each case stands for the percentiles that are nearer to it than to another: 0.3, 0.4 and 0.3 for three."""
        for subject in [subject.for_all for subject in self.daily if subject.member == CENTRAL]:
            own = subject._replace(member=CENTRAL)
            if twice := self.daily[own].keys() & self.daily.get(subject, {}).keys():
                cause = f"{subject} has two central values for {min(twice)}, since one with no case is central too."
                self.problems.add(self.places[own, min(twice)], f"{cause} Keep one.")
            self._give_to_all(subject, CENTRAL)
        percentiles = self._percentiles()
        ranked = sorted(percentiles, key=percentiles.__getitem__)
        if len(ranked) > 1 and (CENTRAL in (ranked[0], ranked[-1]) or len(set(percentiles.values())) < len(ranked)):
            self.problems.add(
                next(iter(self.first_places.values())),
                f"the cases are {', '.join(ranked)}. Give one or more on each side of the central one, and name each "
                "in the same way throughout.",
            )
            self.problems.raise_any()
        # Only the inflows must be in order, since the dry case may well have the highest price and load.
        for subject in dict.fromkeys(own.for_all for own in self.daily if own.member and own.kind == INFLOW):
            self._check_order(subject, ranked)
        edges = [0, *((percentiles[lower] + percentiles[upper]) / 2 for lower, upper in pairwise(ranked)), 100]
        return {name: upper - lower for name, (lower, upper) in zip(ranked, pairwise(edges), strict=True)}

    def _percentiles(self) -> dict[str, float]:
        """The percentage of flows below each case. P90 is dry to some agencies and wet to others, so the flows tell."""
        numbered = {name: own.percent for name, own in self.labels.items() if own.percent is not None}
        # This is above 0 if the higher numbers have the greater flows. `_check_order` then holds every day to that.
        trend = sum(
            (numbered[own.member] - 50) * (flow - self.daily.get(own.for_all, {}).get(day, flow))
            for own, daily in self.daily.items()
            if own.member in numbered and own.kind == INFLOW
            for day, flow in daily.items()
        )
        return {name: _PERCENTILES[name] for name in (CENTRAL, *self.labels) if name not in numbered} | {
            name: 100 - percent if trend < 0 or self.labels[name].is_exceedance else percent
            for name, percent in numbered.items()
        }

    def _check_order(self, subject: Subject, ranked: list[str]) -> None:
        """Reports the first day on which a case is missing or out of order."""
        subjects = {name: subject._replace(member="" if name == CENTRAL else name) for name in ranked}
        for day in sorted({day for own in subjects.values() if own.member for day in self.daily.get(own, ())}):
            flows = {name: self.daily[own][day] for name, own in subjects.items() if day in self.daily.get(own, ())}
            if fault := _disorder(ranked, flows):
                place = next(self.places[own, day] for own in subjects.values() if (own, day) in self.places)
                self.problems.add(place, f"on {day}, {subject} {fault}")
                return


def _disorder(ranked: list[str], flows: Mapping[str, float]) -> str | None:
    if missing := [name for name in ranked if name not in flows]:
        return f"has no {' or '.join(missing)} case. Give every case, or only the central one."
    for lower, upper in pairwise(ranked):
        if flows[lower] > flows[upper]:
            return (
                f"is greater in the {lower} case than in the {upper} case, at {flows[lower]:,.6g} against "
                f"{flows[upper]:,.6g} cms. From dry to wet they should run {', '.join(ranked)}, so check their labels. "
                f"{_IF_THEY_CROSS}"
            )
    return None
