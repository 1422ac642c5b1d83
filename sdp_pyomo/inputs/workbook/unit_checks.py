"""Finds numbers whose unit is in doubt: a cell's format shows another, or the workbook mixes units for one quantity."""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from sdp_pyomo.errors import BadValue, Place
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.number_formats import Suffix
from sdp_pyomo.formats.unit_words import MONEY, normal, split
from sdp_pyomo.formats.units import convert_factor, kind_of, unit_phrase
from sdp_pyomo.inputs.workbook.columns import Column
from sdp_pyomo.inputs.workbook.conversion import Stated, converts, is_another_unit, same_unit, tidy
from sdp_pyomo.model.data.study_data import StudyData

# The template states its own charges and days in these, and a user who changes a price's unit rightly leaves them.
_OFTEN_MIXED = ("$/MWh", "days")


def shown_unit(suffix: Suffix | None) -> str | None:
    """The unit that a number format shows, if its words are one."""
    if suffix is None or (suffix.scale > 1 and suffix.text.lower() == "m"):  # for millions
        return None
    return _money_alone(suffix.text) or unit_phrase(suffix.text)


def _money_alone(text: str) -> str | None:
    return text if kind_of(f"{text}/MWh") == kind_of("$/MWh") else None


def format_disagrees(suffix: Suffix | None, unit: str) -> bool:
    """Whether a number format makes a number in `unit` look like another amount."""
    if suffix is None or (shown := shown_unit(suffix)) is None:
        return False
    if _money_alone(shown):  # a currency's sign, which says nothing of the energy that is paid for
        its, stated = _money_size(f"{shown}/MWh"), _money_size(unit)
        return stated is not None and its != stated
    with suppress(BadValue):
        return tidy(convert_factor(shown, unit) / suffix.scale) != 1
    with suppress(BadValue):  # a total for the stage, under a heading that gives its rate, as Mm3 under Mm3/month
        return tidy(convert_factor(shown, unit, days=30) / suffix.scale) != 1
    return True


def _money_size(unit: str) -> float | None:
    return next((word.size for word in split(normal(unit)) if word.kind == MONEY), None)


class _Use(NamedTuple):
    column: Column
    stated: Stated | None
    place: Place  # of its first number


class UnitsInUse:
    """The unit of each column or setting that holds a number other than 0, which is the same in every unit."""

    def __init__(self) -> None:
        self._uses: dict[str, dict[object, _Use]] = defaultdict(dict)  # by the model's unit

    def add(self, column: Column, stated: Stated | None, place: Place) -> None:
        self._uses[column.unit].setdefault((column, stated), _Use(column, stated, place))

    def report(self, data: StudyData) -> None:
        """Once one input has another unit than the model's, the others of its kind may have been meant to."""
        for wanted, by_column in self._uses.items():
            uses = list(by_column.values())
            other = next((use for use in uses if use.stated and converts(use.stated.text, wanted)), None)
            if other is None:  # an inflow in GWh casts no doubt on a turbine's flow, which cannot be
                uses = [use for use in uses if use.column.may_be_energy]
                other = next((use for use in uses if use.stated and is_another_unit(use.stated.text, use.column)), None)
            if other is None or other.stated is None:
                continue
            theirs, fact = other.stated.text, f"{other.column.label} is in {other.stated.text}"
            for use in (use for use in uses if use.stated is None):
                data.fault(
                    use.place,
                    f"{use.column.label} has no unit, and {fact}, so it could be in that or in {wanted}. "
                    f"Say which beside its name, as in {use.column.label} ({theirs}).",
                )
            left = [(use.column.label, use.stated) for use in uses if use.stated and same_unit(use.stated.text, wanted)]
            if left and wanted not in _OFTEN_MIXED:
                labels = list(dict.fromkeys(label for label, _ in left))
                data.note(
                    left[0][1].place,
                    f"{listed(labels, 4)} {'is' if len(labels) == 1 else 'are'} in {wanted}, while {fact}. "
                    f"Each is read in its own unit. If you meant {theirs} here too, change the unit.",
                )
