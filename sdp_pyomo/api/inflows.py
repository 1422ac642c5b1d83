"""`fit_inflows`, which does in Python what the command `inflows` does."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, cast

import pandas as pd

from sdp_pyomo.formats.text import PathLike, paths_of
from sdp_pyomo.inputs.records import inflow_fit
from sdp_pyomo.inputs.records.bin_losses import Figures
from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.reading import read_flows
from sdp_pyomo.inputs.records.record_options import RECORD_KEYWORDS
from sdp_pyomo.inputs.records.spread import LONG_SPELL
from sdp_pyomo.inputs.records.update import Update
from sdp_pyomo.inputs.studies import read_study
from sdp_pyomo.study.instance import Study, build_study, read_instance
from sdp_pyomo.study.prepare import outline, prepare, raise_problems


class FittedStudy(Study):
    """The `Study` that `fit_inflows` returns. Its data frames put the model beside the record.

    They describe the fit as it was made. One that does not apply has no rows.

    Attributes:
        fitted_bins: By reservoir and stage, in cms: the mean, the standard deviation, the mean of the driest tenth, and
            the least inflow.
        fitted_spread: The standard deviation of the inflows' energy in GWh, over 1 and 3 years. It needs `regimes` or
            `joint`.
        fitted_correlations: By pair of reservoirs: the correlation of their flows in a stage, and that of their yearly
            totals.
    """

    _fit: inflow_fit.InflowFit

    @property
    def fitted_bins(self) -> pd.DataFrame:
        """By reservoir, stage and figure, in cms: the mean, standard deviation, driest tenth's mean and least."""
        rows = [
            (r, season, *figure)
            for r, own in self._fit.losses.items()
            for season, model, record in zip(own.seasons, own.model, own.record, strict=True)
            for figure in zip(Figures._fields, model, record, strict=True)
        ]
        index = ["Reservoir", "Stage", "Figure"]
        return pd.DataFrame(rows, columns=[*index, "Model", "Record"]).set_index(index)

    @property
    def fitted_spread(self) -> pd.DataFrame:
        """The standard deviation of the inflows' energy in GWh, over 1 and 3 years. It needs `regimes` or `joint`."""
        rows = []
        if found := self._fit.persistence:
            for years, model, record in zip((1, LONG_SPELL), found.model, found.record, strict=False):
                rows.append((years, model, record, record * found.sampling(years).error))
        return pd.DataFrame(rows, columns=["Years", "Model", "Record", "Record_Error"]).set_index("Years")

    @property
    def fitted_correlations(self) -> pd.DataFrame:
        """By pair of reservoirs: the correlation of their flows in a stage, and that of their yearly totals."""
        pairs = self._fit.correlations.pairs if self._fit.correlations else {}
        columns = ["Site", "Other", "Stage_Model", "Stage_Record", "Year_Model", "Year_Record"]
        return pd.DataFrame([(*pair, *own) for pair, own in pairs.items()], columns=columns).set_index(columns[:2])


def fit_inflows(
    study: Study | PathLike | Iterable[PathLike],
    record: PathLike | Iterable[PathLike] = (),
    *,
    joint: bool = False,
    regimes: int | None = None,
    years: str | Collection[int] | None = None,
    outcomes: int | None = None,
    fill_gaps: bool = False,
    bins: int | None = None,
    step: float | Mapping[str, float] | None = None,
    rule: str | None = None,
    sites: Mapping[str, str] | None = None,
    **reading: Any,
) -> FittedStudy:
    """A new study whose inflows are made from a flow record. No file is changed, and nor is `study`.

    What looked doubtful in the record or the fit is in the new study's `warnings`. Its `fitted_bins`,
    `fitted_spread` and `fitted_correlations` put the model beside the record.

    Args:
        study: From `load_study`, or the files of a study, which then need not have inflows yet.
        record: Flow record files. With none, the record that the study carries.
        joint: Make each recorded year an outcome for all the reservoirs at once, in place of independent bins.
        regimes: Fit so many classes from dry to wet, so that droughts persist. 1 removes the study's regimes.
        years: The only calendar years to use, as `range(1970, 2000)` or "1970..1999".
        outcomes: With `joint`: the most in a stage. Like years are merged, which keeps the means and the driest years.
        fill_gaps: Estimate the flows that a site lacks from the site most like it.
        bins: How many span each stage's flows (default 7).
        step: In cms, one number or a dictionary by reservoir. The bins are its multiples.
        rule: "droughts" keeps each stage's mean and dry tail, and fits regimes to long droughts too. It is the best,
            and the default for a linear study. "mean", the default for grids, has even bins that keep the mean.
            "thesis" takes the nearest bin.
        sites: The column of each plant, if its name does not say.
        reading: How to read the record, as for `simulate`: `unit`, `total_flow`, `column`, `time` and so on.

    Raises:
        InputError: If the record cannot be read or fitted, or with every problem in the new study.
    """
    if unknown := [name for name in reading if name not in RECORD_KEYWORDS]:
        raise TypeError(f"fit_inflows() got an unexpected keyword argument {unknown[0]!r}")
    options = FitOptions(joint, regimes, years, outcomes, fill_gaps, bins, step, rule)
    data = outline(read_instance(study) if isinstance(study, Study) else read_study(paths_of(study)))
    raise_problems(data)
    given = {name: value for name, value in reading.items() if value is not None}
    read, update = (
        read_flows(paths_of(record), data, data.calendar, options, given, sites or {}, {}),
        Update(data.calendar),
    )
    fit = inflow_fit.fit_inflows(update, data, read.flows, options)
    update.apply(data, update.stages_to_renew(data))
    for plant, flows in fit.flows.items():
        for remark in flows.remarks:
            data.note(None, f"{plant}: {remark}.")
    for warning in fit.warnings:
        data.note(None, warning)
    fitted = build_study(prepare(data))
    fitted.__class__ = FittedStudy
    fitted._fit = fit
    return cast(FittedStudy, fitted)
