"""What `Solution` and `LinearSolution` share: all that needs only the `Values` and the `Operator` of a solved study."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import TYPE_CHECKING, Self

from sdp_pyomo.operation.storages import in_cms_day
from sdp_pyomo.results.solved_study import SolvedStudy
from sdp_pyomo.study.instance import Study, build_study

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


class AnySolution(SolvedStudy):
    @classmethod
    def of(cls, run: SolvedStudy) -> Self:
        return cls(**{member.name: getattr(run, member.name) for member in fields(run)})

    @cached_property
    def study(self) -> Study:
        """The study as it was solved. Changing it does not change this solution."""
        return build_study(self.data)

    def summary(self, regime: str | None = None) -> "pd.DataFrame":
        """MVE in $/MWh by stage, with every reservoir a quarter, half and three quarters up the stage's range.

        Under `linear`, that is the range of the storages that the policy visits.
        """
        from sdp_pyomo.outputs import frames

        return frames.summary(self.in_regime(regime))

    def where_reached(self, regime: str | None = None) -> "pd.DataFrame":
        """By stage: the 10th, 50th and 90th percentiles of storage under the policy, and MVE and MVW there."""
        from sdp_pyomo.outputs import frames

        return frames.reached(self.in_regime(regime))

    def figure(
        self,
        name: str,
        month: int | str | None = None,
        reservoir: str | None = None,
        regime: str | None = None,
        at: Mapping[str, float] | None = None,
        of: str | None = None,
    ) -> "Figure":
        """One of the report's figures, such as "marginal_value", as a Plotly figure.

        `of` names the zone, the line or the account, for a figure of one. A line is named as "North_to_South".
        """
        from sdp_pyomo.outputs.report.catalogue import draw

        return draw(self._shown_at(at).in_regime(regime), name, month, reservoir, of)

    def by_level(self, at: Mapping[str, float] | None = None) -> "pd.DataFrame":
        """The table of `export --by-level`. `at` keeps other reservoirs at these cms-day."""
        from sdp_pyomo.outputs import exports, frames

        exports.check_exportable(self)
        return frames.headed(exports.values_by_level(self._shown_at(at)))

    def _shown_at(self, at: Mapping[str, float] | None) -> Self:
        from sdp_pyomo.outputs.usual_values import doubts_of_pinned

        warn(doubts_of_pinned(view := self.pinned_at(in_cms_day(self.data, at))))
        return view


def warn(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        logging.getLogger(__name__).warning(doubt)
