"""What every output leads with: the storages that the policy reaches, and what water is worth there."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sdp_pyomo.inputs.illustrative import illustrative_parts
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model import curves
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs.fan import Fan
from sdp_pyomo.outputs.presentation import decimals, describe_pinned, in_words, is_water_value
from sdp_pyomo.outputs.usual_values import (
    MEDIAN,
    USUAL,
    at_usual,
    has_MVE,
    has_MVW,
    has_own_threshold,
    percentiles_of,
    usual_thresholds,
    with_MVE,
    with_own_threshold,
)
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.results.threshold import stored_again_in, why_not_MVE

_LEAST_NOTICED = 0.05  # $/MWh; less prints as 0.0
_MOST_ADVISED = 2  # reservoirs in series that each get a sentence of their own


@dataclass(frozen=True)
class Measure:
    """One quantity of one reservoir, in the study's own unit."""

    label: str
    unit: str
    values: Floats  # (USUAL, stages)
    decimals: int

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.unit}"


def measures(run: SolvedStudy, r: str) -> list[Measure]:
    units, inputs = Units(run.data), run.system.stages[run.horizon.stages[0]]
    storages = at_usual(run, f"State_{r}")
    volume, plant = units.at("cms-day", r), inputs.reservoir(r).plant
    found = [Measure("Storage", volume.name, volume.of(storages), decimals(volume.of(storages), 4))]
    if plant.FB:
        found.append(Measure("Level", units["m"].name, units["m"].of(curves.FB(plant, storages)), 1))
    if r in run.moving:  # one storage has no slope
        if has_MVE(run, r):
            found.append(Measure("Value", units["$/MWh"].name, at_usual(run, f"MVE_{r}"), 1))
        if has_MVW(run):
            MVW = units.water.of(at_usual(run, f"MVW_{r}"))
            found.append(Measure("Value", units.water.name, MVW, decimals(MVW)))
    if has_own_threshold(run, r) and np.isfinite(prices := usual_thresholds(run, r)).all():
        found.append(Measure("Generate above", units["$/MWh"].name, prices, 1))
    return found


def storage_fan(run: SolvedStudy, r: str) -> Fan:
    unit, x_title = Units(run.data).at("cms-day", r), f"Start of {run.calendar.noun}"
    title = f"Storage that the policy reaches in {r}"
    return Fan(title, x_title, run.labels, "Storage", unit.name, unit.of(percentiles_of(run, r)))


def usual_explained(run: SolvedStudy) -> str:
    sentences = [
        f"Low, median and high are the 10th, 50th and 90th percentiles of storage at the start of each "
        f"{run.calendar.noun}, in {run.reached.futures:,} futures under the policy."
    ]
    if once := run.horizon.once:
        sentences.append(f"They begin {run.calendar.describe(once[0])} {run.futures_start}.")
    if not run.is_close_everywhere:
        sentences.append("Values are shown only over the storages visited, since they are close only there.")
    if len(run.moving) > 1 and run.is_close_everywhere:
        sentences.append("Values are for all reservoirs at the same percentile.")
    elif len(run.moving) > 1:
        sentences.append("For each reservoir's value, the others are where they usually are when it has that storage.")
    return " ".join(sentences) + describe_pinned(run)


def illustrative_notice(data: StudyData) -> str | None:
    if not (parts := illustrative_parts(data)):
        return None
    return f"Illustrative data: this study has the {in_words(parts)} of a bundled example. It is not for operations."


def conclusion(run: SolvedStudy) -> str:
    """What stored energy is worth, and then what to do about it."""
    if not run.moving:
        return "No reservoir's storage can change, so water has no marginal value. The results give only its total."
    if not (reservoirs := with_MVE(run)):
        return "No stored water makes any energy, so its marginal value is given only by volume."
    MVE = np.array([at_usual(run, f"MVE_{r}") for r in reservoirs])
    median, prices = MVE[:, MEDIAN], _Prices(run, decimals(MVE, 2))
    worth, highest = prices.span(median, reservoirs), MVE[:, USUAL.index("low")].max()
    if highest > max(median.max(), 0) and prices.said(highest) != prices.said(median.max()):
        worth += f", and up to {prices.said(highest)} when storage is as low as in one year in ten"
    if not is_water_value(run):
        return f"At median storage, this formulation's MVE is {worth}. Do not operate on it."
    if median.max() <= -_LEAST_NOTICED:
        return (
            f"At median storage, more water would only add to the costs: its value is {worth}. "
            "Release as much as the limits allow, to make room."
        )
    return f"At median storage, stored energy is worth {worth}. {_advice(run, prices, median)}"


@dataclass(frozen=True)
class _Prices:
    """Puts prices into words, all with the same decimals."""

    run: SolvedStudy
    places: int

    def said(self, value: float) -> str:
        return f"{value:z,.{self.places}f} {Units(self.run.data)['$/MWh'].name}"

    def span(self, values: Floats, reservoirs: list[str]) -> str:
        """The least and the greatest of values that are shaped (reservoirs, stages), and where they are."""

        def located(position: np.intp) -> str:
            row, stage = np.unravel_index(position, values.shape)
            where = f"{reservoirs[row]}, " * (len(reservoirs) > 1) + self.run.labels[stage]
            return f"{self.said(values[row, stage])} ({where})"

        if self.said(values.min()) == self.said(values.max()):
            return self.said(values.max())
        return f"between {located(values.argmin())} and {located(values.argmax())}"


def _advice(run: SolvedStudy, prices: _Prices, median: Floats) -> str:
    """`median` is the MVE at median storage, shaped (reservoirs, stages)."""
    if np.abs(median).max() < _LEAST_NOTICED:
        return "More water would add nothing there, so there is no reason to hold any back."
    upper = with_own_threshold(run)
    is_brief = len(upper) > _MOST_ADVISED or len(run.moving) - len(upper) > 2 * _MOST_ADVISED
    others = [r for r in run.moving if r not in upper]
    verb, joint = ("Release", "from") if run.data.without_HK.intersection(others) else ("Generate", "at")
    plants = f" {joint} {in_words(others)}" if upper and others and not is_brief else ""
    markets = [inputs.market for inputs in run.system.stages.values()]
    if run.data.has_dispatch or any(market.Trade_Exp_Limit or market.Trade_Imp_Limit for market in markets):
        rule = f"{verb}{plants} when the price is above {'its' if plants else 'that'} value, and store when it is below"
    else:
        rule = "With no market to trade in, that is the cost that one more MWh in storage would avoid later"
    if median.min() <= -_LEAST_NOTICED:
        rule += "; where the value is negative, more water would only add to the costs, so release it to make room"
    if upper and is_brief:
        paid = ", or paid for abroad," * bool(run.data.members("Accounts"))
        return f"{rule}. A reservoir whose water is stored again below{paid} has its own price to generate above."
    return " ".join([f"{rule}."] * bool(others) + [*(_advice_in_series(run, prices, r) for r in upper)])


def _advice_in_series(run: SolvedStudy, prices: _Prices, r: str) -> str:
    lower, median = stored_again_in(run, r), usual_thresholds(run, r)[[MEDIAN]]
    if not np.isfinite(median).all():
        elsewhere = f"in {lower}" if lower else "abroad"
        return f"{r} makes no energy itself, so release its water when a unit of water is worth more {elsewhere}."
    return f"{why_not_MVE(run, r)}, so {r} has its own price to generate above, which is {prices.span(median, [r])}."


def why_negative(run: SolvedStudy, marginal_values: Iterable[Floats | float]) -> str | None:
    """Only if some of these values, in $/MWh, are."""
    if not any(np.min(values) <= -_LEAST_NOTICED for values in marginal_values):
        return None
    ratio = run.system.stages[run.horizon.stages[0]].market.Penalty_Ratio
    charges = [name for name in ("Corridor_Cost", "Outflow_Cost") if run.data.get(name)]
    causes = [f"the spill penalty ({ratio:g} × the import price)"] * bool(ratio) + charges
    causes += ["the fines on an account"] * bool(run.data.members("Accounts"))
    if not causes or not is_water_value(run):
        return None
    return (
        f"Negative values come from {in_words(causes, 'or')}, which more water would incur. "
        "That is a charge that the study sets, and not a price."
    )
