"""Reads the files of a record into each plant's local flows, for a fit."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sdp_pyomo.errors import InputError
from sdp_pyomo.inputs.records.fit_options import FitOptions
from sdp_pyomo.inputs.records.fitted_flows import takes_losses
from sdp_pyomo.inputs.records.flows import Flows, read_series
from sdp_pyomo.inputs.records.local_flows import local_flows
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.sites import assign_sites, left_in_doubt
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.study_data import StudyData


class ReadFlows(NamedTuple):
    flows: dict[str, Flows]  # by plant
    sources: dict[str, str]  # by plant, the column and the file
    below: dict[str, list[str]]  # with no study: the reservoir that each local inflow is regressed on
    warnings: list[str]


def read_flows(
    paths: Sequence[Path],
    study: StudyData | None,
    calendar: Calendar,
    fit: FitOptions,
    keywords: Mapping[str, Any],
    chosen: Mapping[str, str],
    below: Mapping[str, str],
) -> ReadFlows:
    """`keywords` are those of `RecordOptions.of`, and `chosen` and `below` hold the flags --site and --below.

    With no paths nothing is read, and the fit takes the study's own record.
    """
    if not paths:
        if not study:
            raise InputError("name the file of a flow record, or pass --into a study that carries one.")
        if flags := [name for name, value in {"site": chosen, **keywords}.items() if value]:
            raise InputError(
                f"--{flags[0].replace('_', '-')} says how to read a file, and none is named, so the study's own record "
                "is used. Name the file, or leave the flag out."
            )
        return ReadFlows({}, {}, {}, [])
    options = RecordOptions.of(**keywords, plants=study.members("Plants") if study else ())
    series = read_series(paths, options)
    sites, regressed = assign_sites(series, study, chosen, below)
    by_plant = {plant: series[site] for plant, site in sites.items()}
    return ReadFlows(
        local_flows(by_plant, calendar, study, options, takes_losses(study, fit)),
        {plant: f"{found.heading or sites[plant]} in {found.sheet.source}" for plant, found in by_plant.items()},
        regressed,
        [] if study or chosen else left_in_doubt(series, sites),  # otherwise only named sites are read
    )
