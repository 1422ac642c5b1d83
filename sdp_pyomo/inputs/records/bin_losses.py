"""What a reservoir's bins lose of its record: the mean, the spread and the dry tail."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.records.dry_tail_bins import DRY_TAIL
from sdp_pyomo.inputs.records.flows import Flows
from sdp_pyomo.inputs.records.update import Update
from sdp_pyomo.model.numerics.arrays import Floats


class Figures(NamedTuple):
    mean: float
    standard_deviation: float
    driest_tenth: float  # its mean
    least: float


IN_WORDS = ("the mean", "the standard deviation", "the driest tenth's mean", "the least flow")
# Bins that are further off, on average over the stages, get a warning. One year's least flow is too chancy to count.
MOST_ERROR = Figures(mean=0.01, standard_deviation=0.1, driest_tenth=0.05, least=np.inf)
_SMALL = 0.1  # of a stage's mean flow; an error is held against at least this, since a dry tail may be at 0


def figures_of(Inflows: Floats, Prob_Inflow: Floats) -> Figures:
    """In cms. `Inflows` are increasing."""
    mean = float(Inflows @ Prob_Inflow)
    in_tail = np.diff(np.minimum(np.cumsum(Prob_Inflow), DRY_TAIL), prepend=0.0) / DRY_TAIL
    deviation = float(np.sqrt(Prob_Inflow @ (Inflows - mean) ** 2))
    return Figures(mean, deviation, float(in_tail @ Inflows), float(Inflows[Prob_Inflow > 0][0]))


class BinLosses(NamedTuple):
    """The arrays are (seasons, figures), in the order of `Figures`."""

    seasons: list[str]
    model: Floats  # cms
    record: Floats  # cms
    errors: Floats  # the model's excess, as a share of the record's figure

    @classmethod
    def of(cls, update: Update, r: str, flows: Flows) -> "BinLosses":
        calendar = update.calendar
        recorded = [np.sort(flows.in_period(calendar.period(t))) for t in calendar.seasons]
        record = np.array([figures_of(own, np.full(len(own), 1 / len(own))) for own in recorded])
        model = np.array([figures_of(*update.distributions[r, t]) for t in calendar.seasons])
        size = np.maximum(np.abs(record), _SMALL * np.array([[np.abs(own).mean()] for own in recorded]))
        errors = np.divide(model - record, size, out=np.zeros_like(size), where=size > 0)
        return cls([calendar.name(t) for t in calendar.seasons], model, record, errors)

    @property
    def excess(self) -> Floats:
        """(figures,): the mean size of the error, over the size that gets a warning."""
        return np.asarray(np.abs(self.errors).mean(axis=0) / MOST_ERROR)

    def in_words(self, figure: int) -> str:
        errors = self.errors[:, figure]
        worst = int(np.abs(errors).argmax())
        return (
            f"{IN_WORDS[figure]} is off by {np.abs(errors).mean():.0%} on average, and in {self.seasons[worst]} is "
            f"{self.model[worst, figure]:,.1f} cms against {self.record[worst, figure]:,.1f}"
        )


def doubts_of_bins(losses: Mapping[str, BinLosses], remedy: str) -> list[str]:
    """One warning for all the reservoirs, with the figures of the worst."""
    if not (poor := [r for r, own in losses.items() if own.excess.max() > 1]):
        return []
    worst = max(poor, key=lambda r: losses[r].excess.max())
    found = "; ".join(losses[worst].in_words(int(figure)) for figure in np.flatnonzero(losses[worst].excess > 1))
    whose = f"For {worst}, which is furthest off, " if poor[1:] else "In them, "
    return [f"the bins of {listed(poor, 4)} do not suit the record. {whose}{found}. {remedy}"]
