"""The units and the currency in which a study's results are shown. The model, and every CSV file, keep their own."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sdp_pyomo.errors import BadValue, InputError, Problem
from sdp_pyomo.formats.amounts import in_model_unit, split_amount
from sdp_pyomo.formats.unit_words import HUNDREDTHS, MONEY, normal, split
from sdp_pyomo.formats.units import convert_factor, is_water_as_energy, water_factor
from sdp_pyomo.inputs.energy_content import content_of
from sdp_pyomo.model.data.assembly import Content
from sdp_pyomo.model.data.grids import storage_range
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats

# The input that can replace each of the model's units.
_INPUTS = {"cms-day": "Show_Storage_In", "m": "Show_Level_In", "cms": "Show_Flow_In"}
_MEAN_POWER = "average MW"
_STAGE_LENGTHS = (7, 8, 28, 31)  # days
_CURRENCY_CODES = {
    **dict.fromkeys(("€", "EURO", "EUROS"), "EUR"),
    **dict.fromkeys(("C$", "CA$"), "CAD"),
    **dict.fromkeys(("A$", "AU$"), "AUD"),
    "£": "GBP",
    "YEN": "JPY",
    "US$": "USD",
    "NZ$": "NZD",
    "R$": "BRL",
    **dict.fromkeys(("$", "DOLLAR", "DOLLARS"), ""),  # these stand for any
}
_CROWN = "kr"  # which may be any of these
_CROWNS = frozenset((_CROWN, "NOK", "SEK", "DKK", "ISK"))
_CURRENCY = re.compile(
    r"(?<![A-Z])(?:(?:US|CA?|NZ|AU?|R)\$|(?:EUROS?|DOLLARS?|USD|CAD|NZD|AUD|EUR|GBP|NOK|SEK|DKK|ISK|CHF|PLN|CZK|HUF|RON"
    r"|YEN|BRL|CLP|COP|MXN|JPY|CNY|KRW|INR|SGD|ZAR)(?![A-Z]))|[$€£]",
    re.IGNORECASE,
)


class Unit(NamedTuple):
    name: str
    factor: float = 1.0  # so many of it make one of the model's

    def of(self, values: ArrayLike) -> Floats:
        """From the model's unit."""
        return np.asarray(values, dtype=np.float64) * self.factor

    def show(self, value: float) -> str:
        """From the model's unit, to four digits or the nearest whole number."""
        own = value * self.factor
        return f"{own:,.0f} {self.name}" if abs(own) >= 1000 else f"{own:.4g} {self.name}"


class Units:
    """`units["cms-day"]` is the study's own unit for what the model counts in cms-day.

    An energy is another amount of water in each reservoir. So only `units.at("cms-day", r)` gives a unit such as GWh.
    """

    def __init__(self, data: StudyData) -> None:
        self._currency = " ".join((data.wording("Currency") or "").split()) or "$"
        self._own: dict[str, Unit] = {}
        self._data, self._as_energy = data, dict[str, Unit]()  # for water whose content is 1 MWh per cms-day
        problems = []
        for unit, name in _INPUTS.items():
            if (stated := data.wording(name)) is not None:
                try:
                    found = self._as_energy if is_water_as_energy(stated, unit) else self._own
                    found[unit] = Unit(stated, 1 / _fixed_size(stated, unit))
                except BadValue as error:
                    problems.append(Problem(data.place(name), f"{name}: {error}"))
        if problems:
            raise InputError(problems)

    def __getitem__(self, unit: str) -> Unit:
        return self._own.get(unit) or Unit(self.money(unit))

    def at(self, unit: str, r: str | None) -> Unit:
        """For a reservoir's storage or inflow. Every reservoir's unit has the same name, but not the same factor."""
        if (energy := self._as_energy.get(unit)) and r is not None and r in self._data.members("Reservoirs"):
            return Unit(energy.name, energy.factor * Content(self._data, r))
        return self[unit]

    def across(self, unit: str, reservoirs: Iterable[str], values: ArrayLike) -> tuple[str, Floats]:
        """The unit's name, and `values` in it. Their last axis is by reservoir."""
        own = [self.at(unit, r) for r in reservoirs]
        return (own[0] if own else self[unit]).name, np.asarray(values, dtype=np.float64) * [u.factor for u in own]

    def money(self, text: str) -> str:
        """Our own words, with the study's currency: M€, or M NOK."""
        return text.replace("M$", f"M{' ' * self._currency[0].isalpha()}$").replace("$", self._currency)

    @property
    def water(self) -> Unit:
        """For MVW: by the acre-foot where storage is counted in those, and otherwise by the cubic metre."""
        acre_feet = math.log10(convert_factor(self["cms-day"].name, "acre-ft"))
        volume = "acre-ft" if abs(acre_feet - round(acre_feet)) < 1e-9 else "m³"
        return Unit(f"{self._currency}/{volume}", 24 * convert_factor(volume, "cms-day"))

    def beside(self, unit: str) -> Iterable[Unit]:
        """The model's unit, and the study's if that is another."""
        return [Unit(self.money(unit)), *[self[unit]] * (self[unit].factor != 1)]


def storage_in_cms_day(data: StudyData, r: str, text: str, or_level: bool = False) -> float:
    """From text such as `26000 Mm3` or `1200 GWh`, for a study that has passed its checks."""
    if (amount := split_amount(text)) is None:
        raise BadValue(f"it is not a number with a unit. Write one such as {'666.0 m or ' * or_level}26000 Mm3.")
    number, stated = amount[0], amount[1] or "cms-day"
    if not is_water_as_energy(stated, "cms-day"):
        return in_model_unit(number, stated, "cms-day", or_level)
    storage = number * water_factor(stated, "cms-day", content_of(data, r))
    # An end of the range, as the workbook gives it, must not fall outside by its last digit.
    return next((end for end in storage_range(data, r) if math.isclose(storage, end, rel_tol=1e-12)), storage)


def remember_typed(data: StudyData, stated: str, wanted: str) -> None:
    """The first other unit of each kind that a workbook states is the study's own, unless an input says otherwise."""
    if wanted == "cms" and is_water_as_energy(stated, wanted):  # GWh in a stage has no one size
        data.implied.setdefault(_INPUTS[wanted], _MEAN_POWER)
    elif wanted in _INPUTS:
        with suppress(BadValue):
            if not math.isclose(_fixed_size(stated, wanted), 1) or is_water_as_energy(stated, wanted):
                data.implied.setdefault(_INPUTS[wanted], stated.strip())
    elif "$" in wanted and (currency := _currency_in(stated)) not in ("", "$"):
        data.implied.setdefault("Currency", currency)


def foreign_currency(data: StudyData, stated: str) -> str | None:
    """What is wrong, if the unit and the study each name a currency, and they differ."""
    own, other = currency_of(data.wording("Currency") or ""), currency_of(stated)
    if len(distinct_currencies([own, other])) < 2:
        return None
    return f"this is in {other}, and the study is in {own}. No currency is converted, so give it in {own}."


def currency_of(text: str) -> str:
    """The code of the currency that a unit or a heading names. A bare dollar gives `$`, which may stand for any."""
    names = [*_CURRENCY.findall(normal(text).upper()), *_named_by_small_change(text)]
    codes = [_CURRENCY_CODES.get(name, name) for name in names]
    codes += [_CROWN] * bool(re.fullmatch(r"(?is)(.*\W)?kr(\.|on(er?|or|a))?( ?/.*)?", text))
    return next(filter(None, codes), "$" * bool(codes))


def distinct_currencies(codes: Iterable[str]) -> list[str]:
    """Of codes from `currency_of`, those that surely differ. A bare dollar names none, and a bare crown any crown."""
    named = set(codes) - {"", "$"}
    return sorted(named - {_CROWN} if len(named & _CROWNS) > 1 else named)


def with_dollars(unit: str) -> str:
    """The unit with $ in place of its currency, so that it can be converted whatever the currency."""
    return _CURRENCY.sub("$", unit)


def _currency_in(unit: str) -> str:
    whole = (word.text for word in split(normal(unit)) if word.kind == MONEY and word.size == 1)
    return next(iter([*whole, *_named_by_small_change(unit)]), "")


def _named_by_small_change(unit: str) -> list[str]:
    """Pence are those of the pound, and øre those of a crown."""
    return [name for name, words in HUNDREDTHS.items() if re.search(rf"(?i)(?<![^\W\d]){words}", normal(unit))]


def _fixed_size(stated: str, wanted: str) -> float:
    """An energy's size is for a content of 1 MWh per cms-day."""
    if is_water_as_energy(stated, wanted):
        sizes = [water_factor(stated, wanted, 1.0, days) for days in _STAGE_LENGTHS]
        if min(sizes) <= 0 or not math.isclose(min(sizes), max(sizes)):
            raise BadValue(f"{stated!r} has no one size, since stages differ in length. Give {_MEAN_POWER}.")
        return sizes[0]
    size = convert_factor(stated, wanted)
    if size <= 0 or any(not math.isclose(convert_factor(stated, wanted, days), size) for days in _STAGE_LENGTHS):
        raise BadValue(f"{stated!r} has no one size, since stages differ in length. Give a unit such as {wanted}.")
    return size
