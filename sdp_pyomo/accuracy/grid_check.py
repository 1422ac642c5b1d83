"""Estimates a solve's error in MVE, by solving again on another grid and comparing the two.

Both steps change, so the gap holds the error of each, and the half step by which a forward difference is off.
The two are compared only at the storages that the policy visits, since the values elsewhere decide nothing.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdp_pyomo.accuracy.comparisons import HALF, choose_comparison
from sdp_pyomo.accuracy.other_grids import FLAGS, STORAGE, Axis, axes_of, spacing
from sdp_pyomo.engines.building import build_engine
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.system import System
from sdp_pyomo.model.numerics.arrays import Floats, Integers
from sdp_pyomo.model.numerics.interpolation import corners, regrid
from sdp_pyomo.model.value_iteration import sweep
from sdp_pyomo.results.grid_error import COARSE_GRID
from sdp_pyomo.results.grid_values import GridValues, as_weighed
from sdp_pyomo.results.stage_results import marginal_values

KEPT = 0.9  # of the gaps. The largest tenth is left out, since scarcity makes a few of them huge.
TOO_COARSE = 0.05  # an error above this share of the marginal values brings a warning
FEW_STORAGES = 3  # so few cannot show how the values bend, and always bring a warning unless they lie on a line
_COMPARED_STAGES = 26
_PROBED_STAGES = 6  # to find the steps to blame. The reservoirs share them, since each adds two solves.
_SETTLED, _MOST_SWEEPS = 0.25, 20  # a sweep that adds under this share to the change so far is the last
_NEGLIGIBLE = 0.005  # $/MWh; so small an error may come from the tolerance alone


def trimmed_mean(amounts: Floats) -> Floats:
    """Along the last axis: the mean size of the amounts, without the largest tenth."""
    sizes = np.sort(np.abs(amounts), axis=-1)
    return np.asarray(sizes[..., : max(1, round(KEPT * sizes.shape[-1]))].mean(axis=-1))


@dataclass(frozen=True, eq=False, repr=False)
class GridCheck:
    """Nothing is computed until it is asked for, and all the views of a run share the answers."""

    values: GridValues
    engine: str
    threads: int | None
    outcomes: float  # the work of the solve, from its `Estimate`
    units: Units

    @property
    def error(self) -> float:
        """In $/MWh, for the reservoir in which it is greatest."""
        return max(self.errors.values(), default=0.0)

    @cached_property
    def errors(self) -> dict[str, float]:
        """In $/MWh, for each reservoir that is not held."""
        system = self.values.system
        if not (axes := axes_of(system)):
            return {}
        comparison, State = choose_comparison(system, self.outcomes), system.stages[system.horizon.stages[0]].State
        other = comparison.of(system, system.stages, axes)
        gaps = trimmed_mean(self.visited(other, self._solve(other)) - self._own)
        found = {r: float(gaps[system.Reservoirs.index(r)]) * comparison.error_per_gap(State[r]) for _, r in axes}
        # Two storages give one slope from empty to full, which may be off by all of its size.
        return {r: max(gap, self.typical * (self._storages(r) == 2)) for r, gap in found.items()}

    @cached_property
    def typical(self) -> float:
        """The size of the marginal values in $/MWh, by the same mean as the error, where it is greatest."""
        return float(trimmed_mean(self._own).max())

    @property
    def is_too_coarse(self) -> bool:
        return any(
            error > max(_NEGLIGIBLE, TOO_COARSE * self.typical * (self._storages(r) > FEW_STORAGES))
            for r, error in self.errors.items()
        )

    @cached_property
    def shares(self) -> dict[Axis, float]:
        """Each step's rough share of the error, from the greatest to the least.

        A whole solve for each would take too long. So a few stages are solved once on half the grid,
        and again with each axis put back as it was. The more that moves the marginal values, the greater the share.
        """
        axes = axes_of(self.values.system)
        coarse = self._probe(axes)
        moved = {axis: float(trimmed_mean(self._probe(set(axes) - {axis}) - coarse).max()) for axis in axes}
        moved |= {axis: self.errors[axis.r] for axis in axes if axis.step == STORAGE and self._storages(axis.r) == 2}
        total = sum(moved.values())
        return {axis: moved[axis] / total if total else 1 / len(axes) for axis in sorted(axes, key=lambda a: -moved[a])}

    @property
    def culprits(self) -> list[Axis]:
        """The steps that are worth refining, with the worst first."""
        return [axis for axis, share in self.shares.items() if share >= max(self.shares.values()) / 2]

    @property
    def warnings(self) -> list[str]:
        if not self.is_too_coarse:
            return []
        money = self.units["$/MWh"]
        sentences = [
            f"{COARSE_GRID}: where the policy leads, the marginal values are off by about "
            f"{money.show(float(f'{self.error:.2g}'))}, and their usual size is {money.show(round(self.typical, 1))}."
        ]
        if few := [r for r in self.errors if self._storages(r) <= FEW_STORAGES]:
            sentences.append(f"It may be more, since there are so few storages for {', '.join(few)}.")
        worst, *others = self.culprits
        flag, unit = FLAGS[worst.step], "cms-day" if worst.step == STORAGE else "cms"
        step = spacing(self.values.system, worst)
        sentences.append(f"Refine {worst}, which is {step:,.6g} {unit}: try {flag} {worst.r}={step / 2:.6g}.")
        if others:
            sentences.append(f"Then refine {', '.join(map(str, others))}.")
        return [" ".join([*sentences, "Or let --accuracy choose the steps."])]

    def visited(self, system: System, PV_Max: Mapping[int, Floats], stages: Iterable[int] | None = None) -> Floats:
        """(reservoirs, visits): the MVE that values on any grid give, at the storages that our policy visits."""
        found, centred = [], system.formulation.marginal_value == "centred"
        for t in stages or self._stages(_COMPARED_STAGES):
            inputs, positions = system.stages[t], range(len(system.Reservoirs))
            MVE = np.array([marginal_values(inputs, position, PV_Max[t], centred)[1] for position in positions])
            MVE = MVE.reshape(len(positions), len(system.in_regime) or 1, -1)
            regime, storages = self._visits(t)
            regime = regime if system.in_regime else np.zeros_like(regime)
            found.append(sum(MVE[:, regime, at] * weight for at, weight in corners(inputs.State.values(), storages)))
        return np.concatenate(found, axis=1)

    @cached_property
    def _own(self) -> Floats:
        return self.visited(self.values.system, {t: results["PV_Max"] for t, results in self.values.results.items()})

    def _visits(self, t: int) -> tuple[Integers, list[Floats]]:
        """Each future's regime, and its storages by reservoir, at the start of stage t."""
        moves = [self.values.reached.moves[t, r] for r in self.values.system.Reservoirs]
        regime = np.repeat(np.arange(len(moves[0])), [len(move.s) for move in moves[0]])
        return regime, [np.concatenate([move.s for move in by_regime]) for by_regime in moves]

    def _stages(self, most: int) -> list[int]:
        """Some stages, each in the middle of an equal part of the horizon."""
        stages = self.values.system.horizon.stages
        count = min(most, len(stages))
        return [stages[int((part + 0.5) * len(stages) / count)] for part in range(count)]

    def _storages(self, r: str) -> int:
        return min(len(inputs.State[r]) for inputs in self.values.system.stages.values())

    def _following(self, other: System, t: int) -> Floats:
        """The values that followed stage t in our solve, on the other system's grid."""
        return regrid(self.values.following(t), self.values.system.next_State(t).values(), other.next_State(t).values())

    def _solve(self, other: System) -> dict[int, Floats]:
        """PV_Max by t. It starts from our values, and only the size of the change matters, so a few sweeps do."""
        engine, horizon = build_engine(self.engine, self.threads, other, other.stages), other.horizon
        PV_Max: dict[int, Floats] = {}
        start = PV_Fin = self._following(other, horizon.stages[-1])
        for _ in range(_MOST_SWEEPS if horizon.cycle else 0):
            PV_Max, _choice = sweep(engine, horizon.cycle, PV_Fin)
            before, PV_Fin = PV_Fin, PV_Max[horizon.cycle[0]]
            if np.std(PV_Fin - before) <= _SETTLED * np.std(PV_Fin - start):  # a change of level moves no slope
                break
        return PV_Max | sweep(engine, horizon.once, PV_Fin)[0]

    def _probe(self, axes: Collection[Axis]) -> Floats:
        """As `visited`, after one step back from our values in a few stages, with these axes thinned."""
        system = self.values.system
        stages = self._stages(max(2, _PROBED_STAGES // len(self.errors)))
        other = HALF.of(system, {*stages, *filter(None, map(system.horizon.following, stages))}, axes)
        # One regime is enough to rank the steps.
        z = system.regimes.names[int(system.regimes.shares[stages[0]].argmax())] if system.regimes else None
        ordinary = other.in_regime[z] if z else other
        engine = build_engine(self.engine, self.threads, ordinary, stages)
        PV_Max = {t: engine.maximise(t, as_weighed(system, t, z, self._following(other, t)))[0] for t in stages}
        return self.visited(ordinary, PV_Max, stages)
