"""Every outcome of one river in one stage: `river.operate` at each storage, release and inflow (Table 5, step 14)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sdp_pyomo.model.arrays import Flags, Floats, Integers
from sdp_pyomo.model.blocks import reach
from sdp_pyomo.model.interpolation import bracket
from sdp_pyomo.model.limits import breaches, charge
from sdp_pyomo.model.pondage import power_ranges
from sdp_pyomo.model.river import operate
from sdp_pyomo.model.sparse import csr_array
from sdp_pyomo.model.system import Blocks, River


@dataclass(frozen=True)
class RiverOutcomes:
    Prob_Inflow: Floats  # (i,)
    State_Prob: Floats  # (s, d, i); Prob_Inflow, or 0 where it is dropped
    energy: Floats  # (s, d, i) MWh
    spilled_energy: Floats  # (s, d, i) MWh
    read_at: Floats  # (s, d, i) cms-day; the storage at which PV_Fin is read
    next_State: Floats  # (next s,) cms-day; the grid of PV_Fin
    same_as_next: Flags  # (s, d - 1); True where limits give two releases the same outflows
    charge: Floats | None = None  # (s, d, i) $ for limits that give way; None if they are free
    reach: Floats | None = None  # (sets of blocks, s, d, i) MWh, as `blocks.reach` gives it; None with no blocks

    @property
    def shape(self) -> tuple[int, ...]:
        return self.energy.shape

    def rows(self, s: Integers, d: Integers) -> Integers:
        """One number for the positions of a storage and a release."""
        return s * self.shape[1] + d

    def with_inflows(self, kept: Flags) -> "RiverOutcomes":
        if kept.all():
            return self
        by_inflow = ("Prob_Inflow", "State_Prob", "energy", "spilled_energy", "read_at", "charge", "reach")
        arrays = {name: values for name in by_inflow if (values := getattr(self, name)) is not None}
        return replace(self, **{name: values.compress(kept, axis=-1) for name, values in arrays.items()})

    def with_probabilities(self, Prob_Inflow: Floats) -> "RiverOutcomes":
        """For conserved water, which drops none."""
        return replace(self, Prob_Inflow=Prob_Inflow, State_Prob=np.broadcast_to(Prob_Inflow, self.shape).copy())

    @property
    def kept_range(self) -> Floats:
        """The least and the greatest probability that any storage and release keeps."""
        kept = self.State_Prob.sum(axis=2)
        return np.array([kept.min(), kept.max()])

    @cached_property
    def transition(self) -> csr_array:
        """(s * d, next s): the weights that turn values on the next grid into expected values."""
        (lower, upper, share), rows = bracket(self.next_State, self.read_at), self.shape[0] * self.shape[1]
        columns = np.stack([lower, upper], axis=-1).ravel()
        weights = np.stack([self.State_Prob * (1 - share), self.State_Prob * share], axis=-1).ravel()
        starts = np.arange(rows + 1) * (len(weights) // rows)
        matrix = csr_array((weights, columns, starts), shape=(rows, len(self.next_State)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def transition_from(self, states: slice) -> csr_array:
        if states.stop - states.start == self.shape[0]:
            return self.transition
        return self.transition[states.start * self.shape[1] : states.stop * self.shape[1]]


def river_outcomes(
    river: River, State: Floats, next_State: Floats, future_value: str, blocks: Blocks | None = None
) -> RiverOutcomes:
    """At any storages `State`, on the river's grid or off it."""
    s, d, i = np.ix_(State, river.grid.Rel_Decision, river.Inflows)
    output = operate(river, s, d, i)
    # Off its grid the listing has no Stater, so nothing is dropped there.
    kept = output.kept if river.conserved else output.kept | ~np.isin(s, river.grid.State)
    is_priced = river.corridor_rate or river.outflow_rate
    return RiverOutcomes(
        Prob_Inflow=river.Prob_Inflow,
        State_Prob=kept * river.Prob_Inflow,
        energy=output.energy,
        spilled_energy=output.spilled_energy,
        read_at=output.w if future_value == "terminal" else np.broadcast_to(s, output.w.shape),
        next_State=next_State,
        same_as_next=(output.q[:, :-1] == output.q[:, 1:]).all(axis=2),
        charge=charge(river, breaches(river, s, i, output.q, output.w)) if is_priced else None,
        reach=reach(blocks, power_ranges(river, s, i, output).values()) if blocks else None,
    )
