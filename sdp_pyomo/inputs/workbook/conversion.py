"""Converts from the unit that a workbook states to the model's, and says so."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.formats.units import convert_factor, is_water_as_energy, water_factor
from sdp_pyomo.inputs.own_units import foreign_currency, remember_typed
from sdp_pyomo.inputs.workbook.columns import Column
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import StudyData

STORAGE_UNIT = declared("Max_States").unit
# What parts a curve's own unit from that of its storage: "ft, storage in acre-ft", or "ft vs acre-ft".
_THEN_STORAGE = re.compile(r"[,;(]?\s*\b(?:(?:with\s+)?(?:storage|volume)(?:\s+in)?|vs|versus|against)\b\.?", re.I)


ContentOf = Callable[[str], float]  # a reservoir's MWh per cms-day


class Reported(Exception):
    """A value cannot be read, for a cause that has been reported where it lies."""


class Owner(NamedTuple):
    """Whose water a value is."""

    name: str
    is_account: bool = False


class Stated(NamedTuple):
    """A unit as a cell gives it."""

    text: str
    place: Place


def tidy(number: float) -> float:
    """Without the noise that arithmetic leaves in the last digit."""
    return float(f"{number:.15g}")


def _plain_factor(stated: str, wanted: str) -> float | None:
    try:
        return tidy(convert_factor(stated, wanted)) if wanted else None
    except BadValue:
        return None


def same_unit(stated: str, wanted: str) -> bool:
    return _plain_factor(stated, wanted) == 1


def converts(stated: str, wanted: str) -> bool:
    """Whether a unit is another of the same kind."""
    return _plain_factor(stated, wanted) not in (None, 1)


def is_another_unit(stated: str, column: Column) -> bool:
    """Whether the column could be in that unit, in place of the model's."""
    return converts(stated, column.unit) or (column.may_be_energy and is_water_as_energy(stated, column.unit))


def curve_units(stated: Stated | None) -> tuple[Stated | None, Stated | None]:
    """The unit of a curve's value, and that of the storage in it."""
    if stated is None:
        return None, None
    value, *storage = (part.strip(" ,;:") for part in _THEN_STORAGE.split(stated.text, maxsplit=1))
    return (
        Stated(value, stated.place) if value else None,
        Stated(storage[0].removesuffix(")"), stated.place) if storage else None,
    )


class Converter:
    def __init__(self, data: StudyData, content: ContentOf) -> None:
        self._data, self.content = data, content
        self._factors: dict[tuple[Stated, str, float | None, Owner | None], float | None] = {}
        self._said: set[object] = set()

    def factor(
        self, stated: Stated | None, wanted: str, t: int | None = None, owner: Owner | None = None
    ) -> float | None:
        """What a value in stage t is multiplied by. None for a unit of the wrong kind, which is reported once.

        Water may be stated as energy only if it has an `owner`.
        """
        if stated is None or stated.text == wanted:
            return 1.0
        key = (
            stated,
            wanted,
            None if t is None else self._days(t),
            owner if is_water_as_energy(stated.text, wanted) else None,
        )
        if key not in self._factors:
            try:
                self._factors[key] = self._work_out(*key)
            except BadValue as error:
                self._factors[key] = None
                if not (key[-1] and self._was_said(str(error))):  # each of a reservoir's columns has the same cause
                    self._data.fault(stated.place, str(error))
            except Reported:
                self._factors[key] = None
        return self._factors[key]

    def _days(self, t: int) -> float:
        days = self._data.given("Days_Months").get((t,), 0)
        return float(days if days > 0 else self._data.calendar.default_days(t))

    def _was_said(self, what: object) -> bool:
        was_said = what in self._said
        self._said.add(what)
        return was_said

    def _content_of(self, owner: Owner) -> float:
        if not owner.is_account:
            return self.content(owner.name)
        reservoirs = [r for (r,), a in self._data.given("Account_Of").items() if a == owner.name]
        if not reservoirs or "Account_Of" in self._data.damaged:  # the checks report an account with no reservoir
            raise Reported
        first, *others = map(self.content, reservoirs)
        if not all(math.isclose(first, other) for other in others):
            raise BadValue(
                f"the account {owner.name} counts the water of {' and '.join(reservoirs)} together, and it makes more "
                "energy in one than in another. So give the account in a volume or a flow, such as Mm3 or cms."
            )
        return first

    def _from_energy(self, stated: Stated, wanted: str, days: float | None, owner: Owner) -> float:
        content = self._content_of(owner)
        factor = water_factor(stated.text, wanted, content, days)
        remember_typed(self._data, stated.text, wanted)
        if not self._was_said(owner):
            self._data.note(
                stated.place,
                f"the water of {owner.name} is given as energy, and is converted at {content:,.7g} MWh for each "
                f"cms-day. That is {content / 24:,.7g} MW per cms, the HK of its plant and of all those below.",
            )
        return factor

    def _work_out(self, stated: Stated, wanted: str, days: float | None, owner: Owner | None) -> float:
        if owner:
            return self._from_energy(stated, wanted, days, owner)
        if not wanted:
            raise BadValue(
                f"this says {stated.text}, but the column holds plain numbers. "
                "Convert the numbers yourself, and take the unit out of the heading."
            )
        factor = convert_factor(stated.text, wanted, days)
        remember_typed(self._data, stated.text, wanted)
        if clash := foreign_currency(self._data, stated.text):
            self._data.note(stated.place, clash)
        if tidy(factor) == 1:
            return 1.0
        by_days = days and tidy(convert_factor(stated.text, wanted, days + 1)) != tidy(factor)
        by_days = by_days or _plain_factor(stated.text, wanted) != tidy(factor)
        how = f"over each {self._data.calendar.noun}'s days" if by_days else f"at {factor:,.7g} to one"
        self._data.note(stated.place, f"{stated.text} is converted to {wanted}, {how}.")
        return factor
