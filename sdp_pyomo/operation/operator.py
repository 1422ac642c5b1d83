"""The interface `Operator`: what is done in one stage, and what it earns, whichever method decides.

Storages (cms-day), inflows and releases (cms) are shaped (cases, reservoirs). `grid/operator.py` is the search, and
`linear/operator.py` the stage's program.
"""

from typing import Any, Protocol

from sdp_pyomo.model.extensions.limits import Limit
from sdp_pyomo.model.numerics.arrays import Floats


class Operated(Protocol):
    """What was done in each case. A simulation's steps ask only for the first few, so the rest may wait until asked."""

    @property
    def decisions(self) -> Floats:
        """(cases, any number): all that the method chose, from which `Operator.again` gives this object again."""

    @property
    def releases(self) -> Floats: ...

    @property
    def end_storages(self) -> Floats: ...

    @property
    def outflows(self) -> Floats:
        """The releases after the limits are applied."""

    @property
    def income(self) -> Floats:
        """(cases,) M$."""

    def columns(self) -> dict[str, Any]:
        """The water, energy and money, under the names of `ledger.COLUMNS`. Each is (cases,), or one number for all."""

    def dispatch(self) -> dict[str, Any]:
        """The same by block, each (cases, blocks). For a study that `has_dispatch`."""

    def breaches(self) -> dict[tuple[str, Limit], Floats]:
        """By reservoir, plant or account, and by limit: how far the limit gave way, (cases,). It is 0 if it held."""

    def regret(self) -> Floats:
        """(cases,) M$: the value of the operator's own choice, less that of these releases."""


class Operator(Protocol):
    @property
    def applies_limits(self) -> bool:
        """Whether it moves another policy's releases to keep the limits. If not, it only charges for each breach."""

    def operate(
        self,
        t: int,
        regime: str | None,
        storages: Floats,
        inflows: Floats,
        releases: Floats | None = None,
        ends: Floats | None = None,
    ) -> Operated:
        """Stage t, operated as well as the method can, or else with the `releases` of another policy.

        The method may or may not look at the inflows before it decides. `ends` are the end storages that those
        releases were meant to give, or NaN. A method that can route water in several ways aims at them instead.
        """

    def again(self, t: int, regime: str | None, storages: Floats, inflows: Floats, decisions: Floats) -> Operated:
        """What `operate` returned for these cases, without deciding anew."""
