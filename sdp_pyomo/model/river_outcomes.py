"""Every outcome of one river in one stage: `river.operate` at each storage, release and inflow (Table 5, step 14).

In the thesis a river has one reservoir. If it has several in series, s numbers their joint storages,
d their joint releases and i their joint inflows, with the top reservoir's changing slowest.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from sdp_pyomo.model import blocks
from sdp_pyomo.model.arrays import PATCH, Flags, Floats, Integers
from sdp_pyomo.model.interpolation import along, corners
from sdp_pyomo.model.limits import breaches, charge
from sdp_pyomo.model.pondage import power_ranges
from sdp_pyomo.model.river import RiverOutput, operate_chain
from sdp_pyomo.model.sparse import sparse
from sdp_pyomo.model.system import StageInputs, System

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class RiverOutcomes:
    # These five have an entry for each of the river's reservoirs.
    axes: tuple[int, ...]  # its place among all the reservoirs
    states: tuple[int, ...]  # its number of storages
    releases: tuple[int, ...]
    next_State: tuple[Floats, ...]  # (next s,) cms-day; the grid of PV_Fin
    read_at: tuple[Floats, ...]  # (s, d, i) cms-day; the storage at which PV_Fin is read

    Prob_Inflow: Floats  # (i,)
    State_Prob: Floats  # (s, d, i); Prob_Inflow, or 0 where it is dropped
    energy: Floats  # (s, d, i) MWh
    spilled_energy: Floats  # (s, d, i) MWh
    same_as_next: Flags  # (s, d - 1); True where limits give two releases the same outflows
    charge: Floats | None = None  # (s, d, i) $ for limits that give way; None if they are free
    reach: Floats | None = None  # (sets of blocks, s, d, i) MWh, as `blocks.reach` gives it; None with no blocks

    @property
    def shape(self) -> tuple[int, ...]:
        return self.energy.shape

    @property
    def next_states(self) -> int:
        return math.prod(map(len, self.next_State))

    def rows(self, s: Sequence[Integers], d: Sequence[Integers]) -> Integers:
        """One number for this river's storages and releases, given the positions of every reservoir's."""
        own = [positions[axis] for positions in (s, d) for axis in self.axes]
        return np.asarray(np.ravel_multi_index(own, self.states + self.releases))

    def with_inflows(self, kept: Flags) -> "RiverOutcomes":
        if kept.all():
            return self
        by_inflow = ("Prob_Inflow", "State_Prob", "energy", "spilled_energy", "charge", "reach")
        arrays = {name: values for name in by_inflow if (values := getattr(self, name)) is not None}
        read_at = tuple(values.compress(kept, axis=-1) for values in self.read_at)
        return replace(
            self, read_at=read_at, **{name: values.compress(kept, axis=-1) for name, values in arrays.items()}
        )

    def with_probabilities(self, Prob_Inflow: Floats) -> "RiverOutcomes":
        """For conserved water, which drops none."""
        return replace(self, Prob_Inflow=Prob_Inflow, State_Prob=np.broadcast_to(Prob_Inflow, self.shape))

    @property
    def kept_range(self) -> Floats:
        """The least and the greatest probability that any storage and release keeps."""
        kept = self.State_Prob.sum(axis=2)
        return np.array([kept.min(), kept.max()])

    @cached_property
    def transition(self) -> "csr_array":
        """(s * d, next s): the weights that turn values on the next grid into expected values."""
        if len(self.axes) > 1:
            step = max(1, PATCH // self.energy[0].size)
            parts = [self._joint_transition(slice(s, s + step)) for s in range(0, self.shape[0], step)]
            return sparse().vstack(parts, "csr")
        cell, rows = corners(self.next_State, self.read_at), self.shape[0] * self.shape[1]
        columns = np.stack([np.broadcast_to(number, self.shape) for number, _ in cell], axis=-1).ravel()
        weights = np.stack([self.State_Prob * weight for _, weight in cell], axis=-1).ravel()
        starts = np.arange(rows + 1) * (len(weights) // rows)
        matrix = sparse().csr_array((weights, columns, starts), shape=(rows, self.next_states))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def _joint_transition(self, states: slice) -> "csr_array":
        """Joint inflows reach a few neighbouring states many times over. Adding them up there beats sorting them."""
        cell = corners(self.next_State, [w[states] for w in self.read_at])
        lowest, highest = cell[0][0].min(axis=2), cell[-1][0].max(axis=2)
        rows, width = lowest.size, int((highest - lowest).max()) + 1
        offsets = (np.arange(rows).reshape(lowest.shape) * width - lowest)[..., None]
        weights = np.zeros(rows * width)
        for number, weight in cell:
            weights += np.bincount((number + offsets).ravel(), (self.State_Prob[states] * weight).ravel(), len(weights))
        row, beyond_lowest = np.nonzero(weights.reshape(rows, width))
        columns, starts = lowest.ravel()[row] + beyond_lowest, np.searchsorted(row, np.arange(rows + 1))
        return sparse().csr_array((weights[weights != 0], columns, starts), shape=(rows, self.next_states))

    def transition_from(self, states: slice) -> "csr_array":
        if states.stop - states.start == self.shape[0]:
            return self.transition
        return self.transition[states.start * self.shape[1] : states.stop * self.shape[1]]


@dataclass(frozen=True)
class Cases:
    """In place of a grid of storages: a list of them, and perhaps of releases too. Each is (cases, reservoirs)."""

    storages: Floats
    releases: Floats | None = None


Storages = Sequence[Floats] | Cases  # the first has each reservoir's, to be taken in every combination


class EveryMove:
    """One river at every storage, release and inflow. Each list has an entry for each reservoir, from the top down."""

    def __init__(self, inputs: StageInputs, axes: Sequence[int], storages: Storages) -> None:
        self.rivers, count = [inputs.rivers[axis] for axis in axes], len(axes)
        by_reservoir = list(storages.storages.T) if isinstance(storages, Cases) else storages
        grids = [*(by_reservoir[axis] for axis in axes), *(river.grid.Rel_Decision for river in self.rivers)]
        moves = list(np.ix_(*grids, *(river.Inflows for river in self.rivers)))
        if isinstance(storages, Cases):  # whatever belongs to a case lies along the first axis
            own = [
                table[:, axis] for table in (storages.storages, storages.releases) if table is not None for axis in axes
            ]
            moves[: len(own)] = [along(values, -len(moves)) for values in own]
        self.s, self.d, self.i = (moves[first : first + count] for first in range(0, len(moves), count))
        self.outputs: list[RiverOutput] = operate_chain(self.rivers, self.s, self.d, self.i)
        self._apart = tuple(move.shape[axis] for axis, move in enumerate(moves))
        self.states, self.releases, inflows = (self._apart[at : at + count] for at in range(0, len(moves), count))
        self._joint = tuple(map(math.prod, (self.states, self.releases, inflows)))

    def joint(self, values: "Floats | Flags") -> Floats:
        """From an axis for each reservoir's s, d and i to (s, d, i). Any axes before those stay."""
        before = values.shape[: -len(self._apart)]
        whole = values if values.shape[len(before) :] == self._apart else np.broadcast_to(values, before + self._apart)
        return whole.reshape(before + self._joint)  # type: ignore[return-value]

    def total(self, by_reservoir: Iterable[Floats]) -> Floats:
        return self.joint(reduce(np.add, by_reservoir))


def joint_probabilities(inputs: StageInputs, axes: Sequence[int]) -> Floats:
    return reduce(np.multiply.outer, (inputs.rivers[axis].Prob_Inflow for axis in axes)).ravel()


def river_outcomes(system: System, inputs: StageInputs, axes: tuple[int, ...], storages: Storages) -> RiverOutcomes:
    """For the river of the reservoirs `axes`. `storages` has every reservoir's, on its grid or off it."""
    moves, terms = EveryMove(inputs, axes, storages), inputs.market.blocks
    by_reservoir = list(zip(moves.rivers, moves.s, moves.i, moves.outputs, strict=True))
    Prob_Inflow, top, outputs = joint_probabilities(inputs, axes), moves.rivers[0], moves.outputs
    # Off its grid the listing has no Stater, so nothing is dropped there.
    kept = outputs[0].kept if top.conserved else outputs[0].kept | ~np.isin(moves.s[0], top.grid.State)
    read_at = [output.w for output in outputs] if system.formulation.future_value == "terminal" else moves.s
    charges = (charge(river, breaches(river, s, i, output.q, output.w)) for river, s, i, output in by_reservoir)
    reaches = (blocks.reach(terms, power_ranges(*move).values()) for move in by_reservoir) if terms else None
    next_State = list(system.next_State(inputs.t).values())
    return RiverOutcomes(
        axes=axes,
        states=moves.states,
        releases=moves.releases,
        next_State=tuple(next_State[axis] for axis in axes),
        read_at=tuple(map(moves.joint, read_at)),
        Prob_Inflow=Prob_Inflow,
        State_Prob=moves.joint(kept) * Prob_Inflow,
        energy=moves.total(output.energy for output in outputs),
        spilled_energy=moves.total(output.spilled_energy for output in outputs),
        same_as_next=reduce(
            np.logical_and, ((q[:, :-1] == q[:, 1:]).all(axis=2) for q in (moves.joint(output.q) for output in outputs))
        ),
        charge=moves.total(charges) if top.corridor_rate or top.outflow_rate else None,
        reach=moves.total(reaches) if reaches else None,
    )
