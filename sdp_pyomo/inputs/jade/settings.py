"""Which weeks and inflow years a study takes: the user's choices, and for the rest those of JADE's run file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sdp_pyomo.errors import InputError, Problem, closest
from sdp_pyomo.formats.text import PathLike, file_error
from sdp_pyomo.inputs.jade.table import Row, Week, read_rows
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.study.soundness import LONGEST_HORIZON

YEAR = WEEKLY.per_year
_READ = (
    *("Problem start year", "Problem start week", "Number of weeks", "Steady state", "Sample start year"),
    *("Sample end year", "Inflow correlation length", "LB flow penalty", "UB flow penalty", "Loss model", "Scenario"),
)
# These steer JADE's training, simulation and output, and are no part of the problem.
_PASSED_OVER = re.compile(
    r"policy name|maximum iterations|random seed|system|(simulation|cut selection|scale|save|reset|fraction of)\b.*"
)
_LOSS_MODELS = ("none", "piecewise", "piecewise linear", "resistive")


@dataclass(frozen=True)
class Choices:
    """What the user asked for. None leaves it to the run file."""

    run_file: PathLike | None = None
    inflows: PathLike | None = None
    scenario: str | None = None
    year: int | None = None
    week: int | None = None
    weeks: int | None = None
    discount: float | None = None
    inflow_years: int | str | Iterable[int] | None = None
    correlation_weeks: int | None = None
    first_week_known: bool = False


@dataclass(frozen=True)
class Settings:
    weeks: list[Week]
    discount: float  # a year's factor where the year repeats, and 0 for a horizon that ends
    inflow_years: list[int] | None  # None for every whole year of the record
    correlation_weeks: int
    first_week_known: bool
    under_penalty: float  # $/MWh, for a flow below its least
    over_penalty: float  # $/MWh, for one above its greatest
    loss_model: str | None  # None leaves it to the columns of transmission.csv
    scenario: str

    @property
    def stages(self) -> range:
        return range(self.weeks[0].week, self.weeks[0].week + len(self.weeks))


def read_settings(folder: Path, choices: Choices, notes: list[Problem]) -> Settings:
    run = _read_run_file(folder, choices.run_file, notes)

    def whole(flag: str, chosen: int | None, name: str, least: int, most: int, default: int) -> int:
        if chosen is None:
            return run[name].whole(1, least, most) if name in run else default
        if not (isinstance(chosen, int | float) and least <= chosen <= most and chosen == int(chosen)):
            raise InputError(f"{flag} is {chosen!r}. It must be a whole number from {least} to {most}.")
        return int(chosen)

    if not (year := whole("--year", choices.year, "Problem start year", 1, 9999, 0)):
        raise file_error(folder, "no run.csv gives the year whose demand and plant are to be used. Pass --year.")
    start = Week(year, whole("--week", choices.week, "Problem start week", 1, YEAR, 1))
    discount = _discount(choices.discount, run.get("Steady state"))
    # A discount that the user gives asks for a repeating year, whatever the length of the run file's horizon.
    asked = YEAR if choices.discount and choices.weeks is None else choices.weeks
    count = whole("--weeks", asked, "Number of weeks", 1, LONGEST_HORIZON - start.week + 1, YEAR)
    if discount and count != YEAR:
        raise InputError(
            f"a discount makes the year repeat, so it needs {YEAR} weeks and not {count}. "
            f"Pass --weeks {YEAR}, or --discount 0 for a horizon that ends."
        )
    if discount and choices.first_week_known:
        raise InputError("--first-week-known would make that week known in every year that repeats. Leave it out.")
    under, over = (
        run[name].number(1) if name in run else usual
        for name, usual in (("LB flow penalty", 500.0), ("UB flow penalty", 50.0))
    )
    return Settings(
        weeks=[start.later(weeks) for weeks in range(count)],
        discount=discount,
        inflow_years=_sample_years(run) if choices.inflow_years is None else _chosen_years(choices.inflow_years),
        correlation_weeks=whole(
            "--correlation-weeks", choices.correlation_weeks, "Inflow correlation length", 0, YEAR - 1, 0
        ),
        first_week_known=choices.first_week_known,
        under_penalty=under,
        over_penalty=over,
        loss_model=run["Loss model"].word(1, *_LOSS_MODELS).split()[0] if "Loss model" in run else None,
        scenario=run["Scenario"].text(1) if choices.scenario is None and "Scenario" in run else choices.scenario or "",
    )


def _read_run_file(folder: Path, name: PathLike | None, notes: list[Problem]) -> dict[str, Row]:
    """The row of each setting that is read. `name` is a path, or the name of a file in the folder."""
    if name is None:
        path = next((file for file in sorted(folder.iterdir()) if file.name.lower() == "run.csv"), None)
    else:
        path = next((own for own in (folder / name, folder / f"{name}.csv") if own.is_file()), Path(name))
    found: dict[str, Row] = {}
    others: dict[str, Row] = {}
    for row in read_rows(path) if path else ():
        key = " ".join(row.cells[0].split())
        row = row.under(("the setting", key), fewest=1)
        if (known := closest(key, _READ, cutoff=1.0)) in found:
            raise row.error(f"{known} is given twice. Remove one.")
        if known:
            if row.cells[1:] or known != "Scenario":
                found[known] = row.under(row.headings)
        elif not _PASSED_OVER.fullmatch(key.lower()):
            if meant := closest(key, _READ):
                raise row.error(f"JADE has no setting {key!r}. Write {meant}, a comma, and its value.")
            others[key.lower()] = row
    risk = [name for name in ("risk lambda", "risk beta") if name in others]
    if any(others[name].cells[1:] and others[name].number(1) == 1 for name in risk):  # JADE then takes the plain mean
        others = {name: row for name, row in others.items() if name not in risk}
    notes += [Problem(row.place, f"{row.cells[0]} is not carried over.") for row in others.values() if row.cells[1:]]
    return found


def _discount(chosen: float | None, row: Row | None) -> float:
    discount = chosen if chosen is not None else row.number(1) if row else 0.0
    if not (isinstance(discount, int | float) and (discount == 0 or 0.5 <= discount < 1)):
        rule = "It is a year's discount factor, from 0.5 to below 1, such as 0.92. Give 0 for a horizon that ends."
        if row and chosen is None:
            raise row.error(f"Steady state is {discount:g}. {rule}")
        raise InputError(f"--discount is {discount!r}. {rule}")
    return float(discount)


def _sample_years(run: dict[str, Row]) -> list[int] | None:
    rows = [run[name] for name in ("Sample start year", "Sample end year") if name in run]
    if len(rows) == 1:
        raise rows[0].error("Sample start year and Sample end year go together. Give both, or pass --inflow-years.")
    if not rows:
        return None
    first = rows[0].whole(1, 1, 9999)
    return list(range(first, rows[1].whole(1, first, 9999) + 1))


def _chosen_years(chosen: int | str | Iterable[int]) -> list[int] | None:
    """From a year, some years, or text such as `1970-1990,2008` or `all`."""
    text = str(chosen) if isinstance(chosen, str) or not isinstance(chosen, Iterable) else ",".join(map(str, chosen))
    if text.strip().lower() == "all":
        return None
    years: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?", part)
        if not (match and (span := range(int(match[1]), int(match[2] or match[1]) + 1))):
            raise InputError(
                f"--inflow-years is {text!r}. Give a year, a range such as 1970-2009, "
                "several of those with commas between, or all."
            )
        years.update(span)
    return sorted(years)
