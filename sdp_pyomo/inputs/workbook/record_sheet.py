"""The record that a study workbook carries in a sheet."""

from dataclasses import replace

from sdp_pyomo.errors import InputError, Place
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.formats.sheets.sheet_parser import ExcelSheet
from sdp_pyomo.formats.unit_words import ENERGY, FLOW, POWER, VOLUME
from sdp_pyomo.formats.units import kind_of, unit_phrase
from sdp_pyomo.inputs.records.bin_losses import BinLosses, doubts_of_bins
from sdp_pyomo.inputs.records.faults import NotARecord
from sdp_pyomo.inputs.records.fit_options import usual_rule
from sdp_pyomo.inputs.records.flows import Flows, period_means
from sdp_pyomo.inputs.records.into_cms import of_plant
from sdp_pyomo.inputs.records.likeness import far_from_study, inflows_in_study
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.record_table import find_tables
from sdp_pyomo.inputs.records.series import Series, series_of
from sdp_pyomo.inputs.records.sites import sites_named
from sdp_pyomo.inputs.records.update import DEFAULT_BINS, Update, add_distributions
from sdp_pyomo.inputs.workbook.conversion import ContentOf, Reported
from sdp_pyomo.inputs.workbook.unit_checks import format_disagrees, shown_unit
from sdp_pyomo.model.data.study_data import StudyData


def _has_inflows(data: StudyData, r: str) -> bool:
    is_joint = data.given("Joint_Inflow") or "Joint_Inflow" in data.damaged
    return bool(is_joint) or any(key[0] == r for key in data.given("Inflows"))


def _refuse_units_in_formats(sheet: ExcelSheet, data: StudyData) -> None:
    """Each column is judged by its first cell whose number format shows a flow, a volume or an energy."""
    judged = set()
    for (number, at), suffix in sheet.suffixes.items():
        if at in judged or kind_of(shown_unit(suffix) or "") not in (FLOW, VOLUME, ENERGY, POWER):
            continue
        judged.add(at)
        above = [row for other, row in sheet.rows.items() if other < number]
        texts = [*(row.get(at) for row in reversed(above)), *(cell for row in above for cell in row.values())]
        unit = next(filter(None, (unit_phrase(text) for text in texts if isinstance(text, str))), "cms")
        if format_disagrees(suffix, unit):
            cause = f"this cell's number format shows {shown_unit(suffix)}, but its column is read in {unit}."
            data.fault(
                sheet.place(number, at), f"{cause} State the unit that you mean in the heading, or change the format."
            )


def _flows(series: Series, plant: str, data: StudyData) -> Flows:
    """No flag can say that a negative number is a flow, and not a code for a gap. So the study's own inflows say it."""
    keep_losses = bool(data.beyond_grids)
    if keep_losses and min(inflows_in_study(data, plant), default=0) < 0:
        series.options = replace(series.options, gap=["none"])
    return period_means(series, data.calendar, keep_losses)


def read_record_sheet(sheet: ExcelSheet, data: StudyData, month_one: str | None, content: ContentOf) -> None:
    """Keep the record with the study, and bin it for any reservoir that has no inflows of its own."""
    place, update = Place(sheet.source), Update(data.calendar)
    _refuse_units_in_formats(sheet, data)
    try:
        options = RecordOptions(month_one=month_one, plants=data.members("Plants"), in_study=True)
        found: dict[str, Series] = {}
        for series in series_of(find_tables(sheet), options):
            if found.setdefault(series.heading, series) is not series:  # its record goes on in a second table
                found[series.heading].readings += series.readings
        for plant in data.members("Plants"):
            matches = sites_named(plant, found)
            if len(matches) > 1:
                data.fault(place, f"the columns {' and '.join(matches)} could each be {plant}. Rename all but one.")
            elif matches:
                update.records[plant] = flows = _flows(of_plant(found.pop(matches[0]), plant, content), plant, data)
                for remark in flows.remarks:
                    data.note(place, f"{plant}: {remark}.")
                for warning in (*flows.warnings, *far_from_study(data, plant, flows.means)):
                    data.note(place, warning)
        rule, losses = usual_rule(is_linear=bool(data.beyond_grids)), {}
        for r in filter(update.records.__contains__, dict.fromkeys(data.members("Reservoirs"))):
            if "Inflows" not in data.damaged and not _has_inflows(data, r):
                add_distributions(update, r, update.records[r], None, DEFAULT_BINS, rule)
                losses[r] = BinLosses.of(update, r, update.records[r])
                data.note(place, f"the sheet Inflows has no rows for {r}, so its record is put in {DEFAULT_BINS} bins.")
        remedy = "--bins 12" if rule == "droughts" else "--rule droughts"
        for warning in doubts_of_bins(losses, f"For better bins, run `inflows {remedy} --into` on this workbook."):
            data.note(place, warning)
    except Reported:
        data.damaged.add("Inflows")
        return
    except InputError as error:
        if isinstance(error, NotARecord) and all(_has_inflows(data, r) for r in data.members("Reservoirs")):
            data.note(error.place, f"the record is ignored, since {error.problems[0].message}")
            return
        data.problems += error.problems
        data.damaged.add("Inflows")
        return
    if found or (sheet.rows and not update.records):
        ignored = f"the columns {listed(found, 5, counted=False)}" if found else "the cells here"
        data.note(place, f"{ignored} are ignored. A record needs dates, and a column named for each plant.")
    update.apply(data, data.stages)
