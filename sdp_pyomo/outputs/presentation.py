"""What the terminal, the workbook and the report agree on: labels, thinning, chart ranges and the run's facts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.calendar import MONTHLY, Calendar
from sdp_pyomo.model.data.grids import steps
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.study.chosen_steps import is_chosen

# Okabe and Ito's palette, which the colour-blind can tell apart.
COLOURS = ("0072B2", "E69F00", "009E73", "CC79A7", "D55E00", "56B4E9", "000000")
_LEVELS_EXPLAINED = "Low, middle and high put each reservoir a quarter, half and three quarters of the way up {}."
_MOST_IN_TITLE = 5  # reservoirs
_STEPS = (
    ("Storage_Step", "State", "cms-day", "Delta_States"),
    ("Release_Step", "Rel_Decision", "cms", "Delta_Releases"),
)


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def study_title(run: SolvedStudy) -> str:
    named = run.reservoirs if len(run.reservoirs) <= _MOST_IN_TITLE else run.moving
    places = in_words(named) if 0 < len(named) <= _MOST_IN_TITLE else f"{len(named or run.reservoirs):,} reservoirs"
    title = ": ".join(filter(None, [run.data.wording("Study_Name"), f"the value of water in {places}"]))
    return title[0].upper() + title[1:]


def year_or_less(run: SolvedStudy) -> str:
    """What a simulated year spans."""
    count = len(run.horizon.stages)
    is_short = run.horizon.ends and count < run.calendar.per_year
    return f"over the {count} {run.calendar.noun}{'s' * (count > 1)}" if is_short else "a year"


def describe_size(size: Mapping[str, Any], calendar: Calendar) -> str:
    def counted(name: str, noun: str) -> str:
        counts = " × ".join(map(str, size[name].values()))
        return f"{counts} {noun}{'s' * (counts != '1')}"

    states, releases, inflows = (
        counted("states", "storage"),
        counted("releases", "release"),
        counted("inflows", "inflow"),
    )
    reservoirs = " × ".join(size["states"])
    stages = f"{size['months']} {calendar.noun}s"
    stages += f" in {size['regimes']} regimes" if "regimes" in size else ""
    stages += "".join(
        f", {size[name]} {name[: -1 if size[name] == 1 else None]}" for name in ("blocks", "offers") if name in size
    )
    return f"{stages}; {states}, {releases} and {inflows} ({reservoirs})"


def describe_program(size: dict[str, int], calendar: Calendar) -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count:,} {noun}{'s' * (count != 1)}"

    regimes = f" in {size['regimes']} regimes" * (size["regimes"] > 1)
    return (
        f"{counted(size['months'], calendar.noun)}{regimes}, {counted(size['reservoirs'], 'reservoir')} and "
        f"{counted(size['outcomes'], 'outcome')}; {size['variables']:,} variables and "
        f"{counted(size['constraints'], 'constraint')} a stage"
    )


def step_facts(data: StudyData) -> dict[str, str]:
    """The steps that the study did not give, and where they came from."""
    told: dict[str, dict[str, list[str]]] = {}  # by reason and reservoir
    for r, (name, listed, unit, field) in product(data.members("Reservoirs"), _STEPS):
        is_derived = data.get(name, r) is None and not data.members(listed, r, data.stages[0])
        if is_derived or is_chosen(data, name, r):
            sizes = [getattr(spacing, field) for spacing in steps(data, r).values()]
            span = " to ".join(dict.fromkeys(f"{size:,.6g}" for size in (min(sizes), max(sizes))))
            reason = "from the step between inflows" if is_derived else "chosen since the study gives none"
            told.setdefault(reason, {}).setdefault(r, []).append(f"{span} {unit}")
    parts = [
        ", ".join([*(f"{' and '.join(sizes)} for {r}" for r, sizes in by_reservoir.items()), reason])
        for reason, by_reservoir in told.items()
    ]
    return {"Steps": "; ".join(parts)} if parts else {}


def horizon_facts(data: StudyData) -> dict[str, str]:
    """Nothing for the thesis's cycle."""
    horizon, describe = data.horizon, data.calendar.describe
    if horizon.Repeat_From is None:
        values = f"the values of {data.get('End_From')}" if data.given("End_From") else "End_Value"
        return {"Horizon": f"It ends with {describe(horizon.stages[-1])}, on {values}"}
    if horizon.once:
        return {"Horizon": f"It repeats from {describe(horizon.Repeat_From)}; what comes before happens once"}
    return {}


def regime_facts(run: SolvedStudy) -> dict[str, str]:
    facts = {}
    if run.regimes:
        shown = f"the regime {run.regime}" if run.regime else "the mean over their long-run shares"
        facts["Regimes"] = f"{', '.join(run.regimes)}; summaries and figures show {shown}"
    if weight := run.data.get("Risk_Weight"):
        facts["Risk"] = (
            f"A weight of {weight:g} is on the worst {100 * run.data.get('Risk_Tail'):g}% of regimes, "
            "so PV_Max is not expected income, and lies below it"
        )
    return facts


def describe_others(run: SolvedStudy, t: int, r: str | None = None) -> str:
    """Where the reservoirs stand that a view over two storages leaves out. Empty if there are none."""
    units = Units(run.data)
    others = [f"{name} at {units.at('cms-day', name).show(storage)}" for name, storage in run.others(t, r).items()]
    return f"With {' and '.join(others)}." if others else ""


def describe_pinned(run: SolvedStudy, but: str | None = None) -> str:
    """Sentences to follow another. Empty if the user chose no storages."""
    units, pinned = Units(run.data), run.pinned.items()
    return "".join(f" {r} stays at {units.at('cms-day', r).show(storage)}." for r, storage in pinned if r != but)


def levels_explained(run: SolvedStudy) -> str:
    span = "its corridor, or up its whole range if it has none"
    span = span if run.is_close_everywhere else "the storages that the policy visits"
    return _LEVELS_EXPLAINED.format(span) + describe_pinned(run)


def summary_positions(run: SolvedStudy) -> range:
    """The stages that a short summary shows, by position: those of the first year, or about one a month."""
    return range(0, len(run.first_year), max(1, len(run.first_year) // MONTHLY.per_year))


def is_water_value(run: SolvedStudy) -> bool:
    return run.formulation.future_value == "terminal" and run.formulation.conserved


def formulation_caveat(run: SolvedStudy) -> str | None:
    """Marginal values under the listing look plausible, so every output says what they are."""
    if is_water_value(run):
        return None
    return (
        "These numbers are for comparison with the printed code. They are not water values, "
        "which need future_value=terminal and water_balance=conserved."
    )


def decimals(values: ArrayLike, digits: int = 3) -> int:
    """Enough to show a typical one of the values to so many digits."""
    sizes = np.abs(np.nan_to_num(np.asarray(values, dtype=np.float64)))
    typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 10.0**digits
    return min(6, max(0, digits - 1 - math.floor(math.log10(typical))))


def ordinary_range(marginal_values: Iterable[Floats]) -> tuple[float, float]:
    """An axis that shows ordinary marginal values. Those of scarcity, many times higher, run off its top."""
    values = np.concatenate([np.ravel(array) for array in marginal_values])
    typical = float(np.median(np.abs(values))) or float(np.abs(values).max()) or 1.0
    low, high = max(min(values.min(), 0.0), -2 * typical), min(max(values.max(), 0.1 * typical), 2 * typical)
    return _rounded_outwards(low, high, typical)


def ordinary_value_range(values: Iterable[Floats]) -> tuple[float, float]:
    """The same for PV_Max, which falls steeply where shortage looms."""
    every = np.concatenate([np.ravel(array) for array in values])
    high = float(every.max())
    low = (
        max(float(every.min()), high - 4 * (high - float(np.median(every)))) if high > np.median(every) else every.min()
    )
    return _rounded_outwards(low, high, (high - low) / 2 or 1.0)


def whole_range(values: Iterable[Floats]) -> tuple[float, float]:
    """An axis with round ends that shows every value."""
    every = np.concatenate([np.ravel(array) for array in values])
    known = every[np.isfinite(every)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    step = 10.0 ** math.floor(math.log10((high - low) / 2 if high - low > 1e-6 * abs(high) else abs(high) or 1.0))
    first = math.floor(low / step + 1e-6)
    return first * step, max(first + 1, math.ceil(high / step - 1e-6)) * step


def _rounded_outwards(low: float, high: float, scale: float) -> tuple[float, float]:
    step = 10.0 ** math.floor(math.log10(scale))
    return math.floor(low / step) * step, (math.floor(high / step) + 1) * step
