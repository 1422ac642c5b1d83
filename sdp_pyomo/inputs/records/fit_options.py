"""What a user may choose about the inflows that are made from a record."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Integral

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.records.joint_outcomes import fewest_outcomes

RULES = ("droughts", "mean", "thesis")


@dataclass(frozen=True)
class FitOptions:
    """The fields are the flags of `inflows` that have the same names."""

    joint: bool = False
    regimes: int | None = None  # 1 removes a study's regimes, and None leaves them
    years: str | Collection[int] | None = None  # the calendar years to use, such as 1970..1999; by default all
    outcomes: int | None = None  # the most joint outcomes in a stage; by default one for each year
    fill_gaps: bool = False
    bins: int | None = None
    step: float | Mapping[str, float] | None = None  # cms
    rule: str | None = None  # one of RULES; by default `usual_rule` chooses

    @property
    def classes(self) -> int:
        return self.regimes or 1

    def __post_init__(self) -> None:
        for name in ("regimes", "outcomes", "bins"):
            if (value := getattr(self, name)) is not None and not (isinstance(value, Integral) and int(value) > 0):
                raise InputError(f"{name} is {value!r}. Make it a whole number from 1.")
        if self.rule not in (None, *RULES):
            raise InputError(f"rule is {self.rule!r}. Give droughts, mean or thesis.")
        if self.years is not None:
            calendar_years(self.years)  # so that a slip is refused before any file is read
        for_bins = [flag for flag, given in (("--bins", self.bins), ("--step", self.step)) if given is not None]
        if for_bins[1:]:
            raise InputError("--bins and --step each set the bins. Leave one of them out.")
        if self.joint and (for_bins := for_bins + ["--rule thesis"] * (self.rule == "thesis")):
            raise InputError(
                f"--joint takes the recorded flows as they are, so {for_bins[0]} has nothing to bin. Leave it out. "
                "For fewer outcomes, pass --outcomes N."
            )
        if self.outcomes and not self.joint:
            raise InputError("--outcomes limits the outcomes of --joint. Add --joint, or pass --bins N instead.")
        if self.outcomes and self.outcomes < (fewest := fewest_outcomes(self.classes)):
            others = "one for each regime" if self.classes > 1 else "one for the other years"
            raise InputError(
                f"--outcomes is {self.outcomes}, but the driest year needs an outcome, and there must be {others}. "
                f"Give at least {fewest}."
            )
        if self.classes > 1 and self.rule == "thesis":
            raise InputError("--regimes keeps each stage's mean, which --rule thesis does not. Leave one of them out.")
        if self.classes > 1 and self.bins == 1:
            raise InputError("with --bins 1, every regime would have the same inflow. Give more bins.")


def usual_rule(is_linear: bool) -> str:
    """A study for grids keeps the rule that it has always had, so that the same command gives the same results."""
    return "droughts" if is_linear else "mean"


def calendar_years(given: object) -> frozenset[int]:
    """From whole numbers, or from text such as 1970..1989,1995."""
    if not isinstance(given, str):
        if not (isinstance(given, Collection) and len(given) and all(isinstance(year, Integral) for year in given)):
            raise InputError(f'years is {given!r}. Give calendar years, as in range(1970, 2000) or "1970..1999".')
        return frozenset(map(int, given))
    years: set[int] = set()
    for part in given.split(","):
        match = re.fullmatch(r"\s*(\d{4})\s*(?:(?:\.\.|-)\s*(\d{4})\s*)?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(
                f"--years cannot read {part.strip()!r}. Give calendar years with four digits, and the earlier one "
                "first in a range, as in 1970..1989,1995."
            )
        years.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return frozenset(years)
