"""What every output leads with: the storages that the policy reaches, and what water is worth there."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from sdp_pyomo.inputs.illustrative import illustrative_parts
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model import curves
from sdp_pyomo.model.data.assembly import Content
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.operation.storages import doubts_at
from sdp_pyomo.outputs.fan import Fan
from sdp_pyomo.outputs.presentation import decimals, describe_pinned, in_words, is_water_value
from sdp_pyomo.outputs.sections import in_step
from sdp_pyomo.results.solved_study import LEVELS, SolvedStudy
from sdp_pyomo.results.threshold import stored_again_in, threshold

USUAL = ("low", "median", "high")  # the 10th, 50th and 90th percentiles of storage
_MEDIAN = USUAL.index("median")
_LEAST_NOTICED = 0.05  # $/MWh; less prints as 0.0
_MOST_ADVISED = 2  # reservoirs in series that each get a sentence of their own
# By view, and then by kind. Every output asks for the same few tables, reservoir by reservoir.
_tables = WeakKeyDictionary[SolvedStudy, dict[str, Floats]]()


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


def percentiles_of(run: SolvedStudy, r: str) -> Floats:
    """In cms-day, shaped as a `Fan` has them."""
    return np.transpose([run.reached.storages[t, r] for t in run.horizon.stages])


def usual_storages(run: SolvedStudy, t: int) -> dict[str, Floats]:
    """Each reservoir's `USUAL` storages in cms-day, unless it is pinned."""
    return {
        r: np.full(len(USUAL), run.pinned[r]) if r in run.pinned else run.reached.storages[t, r][1:-1]
        for r in run.reservoirs
    }


def at_usual(run: SolvedStudy, column: str) -> Floats:
    """A column in the model's unit, shaped (USUAL, stages). `usual_explained` says where the other reservoirs are."""
    return _by_stage(run, column)[: len(USUAL)]


def usual_thresholds(run: SolvedStudy, r: str) -> Floats:
    """The price in $/MWh above which r should generate, shaped as `at_usual` is."""
    axis, points = run.reservoirs.index(r), _table(run, "points")
    by_stage = (
        dict(zip(run.reservoirs, own[:, min(axis, own.shape[1] - 1), : len(USUAL)], strict=True)) for own in points
    )
    return np.transpose([threshold(run, t, r, own) for t, own in zip(run.horizon.stages, by_stage, strict=True)])


def with_own_threshold(run: SolvedStudy) -> list[str]:
    return [r for r in run.moving if has_own_threshold(run, r)]


def has_own_threshold(run: SolvedStudy, r: str) -> bool:
    """Whether its MVE is not the price to generate above, since its water is stored again below."""
    return is_water_value(run) and r in run.moving and bool(stored_again_in(run, r))


def at_levels(run: SolvedStudy, column: str) -> Floats:
    """The same at the fixed `LEVELS` of storage, shaped (LEVELS, stages)."""
    return _by_stage(run, column)[len(USUAL) :]


def _by_stage(run: SolvedStudy, column: str) -> Floats:
    """Shaped (USUAL and then LEVELS, stages). `PV_Max` follows the largest reservoir."""
    kind, _, r = column.partition("_")
    if column == "PV_Max":
        return _table(run, kind)[:, 0].T.copy()
    return _table(run, kind)[:, run.reservoirs.index(r)].T.copy()


def _table(run: SolvedStudy, kind: str) -> Floats:
    """Its first axis is the stage."""
    if kind not in (known := _tables.setdefault(run, {})):
        stages = run.horizon.stages
        if kind == "points":
            known[kind] = np.array([_points(run, t) for t in stages])
        else:
            known[kind] = np.array([_read(run, *own, kind) for own in zip(stages, _table(run, "points"), strict=True)])
    return known[kind]


def _points(run: SolvedStudy, t: int) -> Floats:
    """In cms-day, where the values are read: (reservoirs, whose value, USUAL and then LEVELS).

    If the values are close everywhere, all reservoirs are low together, and so on, and one set of points serves all.
    """
    usual, by_level = usual_storages(run, t), [run.levels(t, share) for share in LEVELS.values()]
    together = np.array([[*usual[r], *(own[r] for own in by_level)] for r in run.reservoirs])
    if run.is_close_everywhere or len(run.moving) < 2:
        return together[:, None]
    points = np.repeat(together[:, None], len(together), axis=1)
    for r in run.moving:
        axis = run.reservoirs.index(r)
        others = in_step(run, t, r, together[axis])
        points[:, axis] = [others.get(name, own) for name, own in zip(run.reservoirs, together, strict=True)]
    return points


def _read(run: SolvedStudy, t: int, points: Floats, kind: str) -> Floats:
    """Shaped (reservoirs, USUAL and then LEVELS), with only one row for `PV_Max`."""
    axes = np.arange(len(points))
    whose = np.minimum(axes, points.shape[1] - 1)
    if kind == "PV":
        leader = whose[run.reservoirs.index(_leader(run))]
        return run.value(t, "PV_Max", dict(zip(run.reservoirs, points[:, leader], strict=True)))[None]
    every = points if kind == "State" else run.slopes(t, kind, dict(zip(run.reservoirs, points, strict=True)))
    return np.asarray(every[axes, whose])


def _leader(run: SolvedStudy) -> str:
    """The reservoir whose storage stands for the system's."""
    return next((r for r in largest(run) if r not in run.pinned), run.reservoirs[0])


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


def has_MVW(run: SolvedStudy) -> bool:
    """The listing's column of that name may hold MVE."""
    return run.formulation.marginal_value != "next_month"


def shown_reservoirs(run: SolvedStudy) -> list[str]:
    return run.moving or list(run.reservoirs)


def has_MVE(run: SolvedStudy, r: str) -> bool:
    """Under `linear`, a reservoir has none if its range is a point, or if its water makes no energy."""
    return not np.isnan(at_usual(run, f"MVE_{r}")).all()


def with_MVE(run: SolvedStudy) -> list[str]:
    return [r for r in run.moving if has_MVE(run, r)]


def storable(run: SolvedStudy, r: str) -> float:
    """In MWh: what the water between the reservoir's least and greatest storage makes on its way down."""
    return float(np.ptp(run.system.stages[run.horizon.stages[0]].reservoir(r).grid.State)) * Content(run.data, r)


def largest(run: SolvedStudy, count: int | None = None) -> list[str]:
    """The reservoirs that can store the most energy, with the largest first."""
    return sorted(run.moving, key=lambda r: -storable(run, r))[:count]


def in_detail(run: SolvedStudy, most: int) -> list[str]:
    """The `shown_reservoirs`, or only the largest of them if there are more than `most`."""
    return largest(run, most) if len(run.moving) > most else shown_reservoirs(run)


def doubts_of_pinned(run: SolvedStudy) -> list[str]:
    """A warning if the storages that a user chose to see are far from those at which the values can be trusted."""
    if not run.pinned or run.is_close_everywhere:
        return []
    stages, noun = run.horizon.stages, run.calendar.noun
    points = _table(run, "points")
    medians = points[:, :, min(run.reservoirs.index(_leader(run)), points.shape[2] - 1), _MEDIAN].tolist()
    doubts = [doubt for t, storages in zip(stages, medians, strict=True) for doubt in doubts_at(run, t, storages)]
    others = f" They are far in {len(doubts)} of the {len(stages)} {noun}s." * (len(doubts) > 1)
    return [doubt + others for doubt in doubts[:1]]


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
    median, prices = MVE[:, _MEDIAN], _Prices(run, decimals(MVE, 2))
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
    plants = f" {joint} {in_words(others)}" if upper and not is_brief else ""
    markets = [inputs.market for inputs in run.system.stages.values()]
    if run.data.has_dispatch or any(market.Trade_Exp_Limit or market.Trade_Imp_Limit for market in markets):
        rule = f"{verb}{plants} when the price is above {'its' if plants else 'that'} value, and store when it is below"
    else:
        rule = "With no market to trade in, that is the cost that one more MWh in storage would avoid later"
    if median.min() <= -_LEAST_NOTICED:
        rule += "; where the value is negative, more water would only add to the costs, so release it to make room"
    if upper and is_brief:
        return f"{rule}. A reservoir whose water is stored again below has its own price to generate above."
    return " ".join([f"{rule}.", *(_advice_in_series(run, prices, r) for r in upper)])


def _advice_in_series(run: SolvedStudy, prices: _Prices, r: str) -> str:
    lower, median = stored_again_in(run, r), usual_thresholds(run, r)[[_MEDIAN]]
    if not np.isfinite(median).all():
        return f"{r} makes no energy itself, so release its water when a unit of water is worth more in {lower}."
    return (
        f"{r}'s water is used again at {lower}, so {r} has its own price to generate above, "
        f"which is {prices.span(median, [r])}."
    )


def every_MVE(run: SolvedStudy) -> Iterator[Floats]:
    """Those that an output may show."""
    if not run.is_close_everywhere:
        return (table(run, f"MVE_{r}") for table in (at_usual, at_levels) for r in run.moving)
    return (run.sample(t, f"MVE_{r}") for t in run.horizon.stages for r in run.moving)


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
