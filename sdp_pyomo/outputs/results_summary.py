"""The sheets Summary and By regime of `results.xlsx`, which need only the `Values` of a solved study."""

from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np
from openpyxl import Workbook
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from sdp_pyomo.formats.sheets import style
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.regimes import Regimes
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.outputs import headline, reservoir_choice, usual_values
from sdp_pyomo.outputs.charts import with_decimals
from sdp_pyomo.outputs.overview import FEW, Overview, overview
from sdp_pyomo.outputs.presentation import (
    formulation_caveat,
    levels_explained,
    study_title,
)
from sdp_pyomo.outputs.solve_facts import run_facts, unfinished
from sdp_pyomo.results.solved_study import LEVELS, SolvedStudy
from sdp_pyomo.results.stage_results import QUANTITIES

PRICE_FORMAT = "#,##0.00"
MOST_IN_SUMMARY = 2 * FEW  # reservoirs


def add_summary_sheets(
    workbook: Workbook, run: SolvedStudy, notes: list[str], sheets: str, kinds: Iterable[str]
) -> None:
    """`sheets` says what follows the summary, and `kinds` are the `QUANTITIES` on the sheet Table."""
    units = Units(run.data)
    guide = [
        *(("Note", note) for note in notes),
        *(("Warning", warning) for warning in run.warnings),
        (
            "Sheets",
            f"Charts; Table, for pivot tables, where Month 1 is {run.calendar.name(1)}; {sheets}; then the inputs.",
        ),
        ("Units", "In Table: " + "; ".join(f"{kind} {units.money(QUANTITIES[kind][1])}" for kind in kinds) + "."),
    ]
    write_summary(style.add_sheet(workbook, "Summary"), run, guide)
    if regimes := run.whole_system.regimes:
        write_regimes(style.add_sheet(workbook, "By regime"), run, regimes)


def write_regimes(sheet: Worksheet, run: SolvedStudy, regimes: Regimes) -> None:
    headings = [run.calendar.noun.title(), "Regime", "Long-run share"]
    unit, shown = Units(run.data)["$/MWh"].name, reservoir_choice.in_detail(run, MOST_IN_SUMMARY)
    headings += [f"MVE_{r}, {name} storage\n({unit})" for r in shown for name in usual_values.USUAL]
    values = [np.vstack([usual_values.at_usual(view, f"MVE_{r}") for r in shown]) for view in run.by_regime]
    rows = [
        [label, name, float(regimes.shares[t][z]), *values[z][:, at].tolist()]
        for at, (t, label) in enumerate(zip(run.horizon.stages, run.labels, strict=True))
        for z, name in enumerate(run.regimes)
    ]
    style.put_table(sheet, headings, rows, 2, {2: "0.0%", **dict.fromkeys(range(3, len(headings)), PRICE_FORMAT)})
    colour(sheet, 2, 4, np.array([row[3:] for row in rows]))


def write_summary(sheet: Worksheet, run: SolvedStudy, guide: list[tuple[str, str]]) -> None:
    """`guide` has more facts to end with."""
    units, reservoirs, at_a_glance = Units(run.data), reservoir_choice.in_detail(run, MOST_IN_SUMMARY), overview(run)
    widths = [
        max(14, *(len(r) + 2 for r in run.moving)) if at_a_glance else 14,
        *[11] * (4 + bool(usual_values.with_own_threshold(run))) * len(usual_values.USUAL),
    ]
    style.set_widths(sheet, widths)
    sheet.sheet_view.showGridLines = False
    style.put(sheet, 1, 1, study_title(run), font=style.TITLE)
    paragraphs = [
        (unfinished(run) or formulation_caveat(run), style.BOLD),
        *((doubt[0].upper() + doubt[1:], style.BOLD) for doubt in usual_values.doubts_of_pinned(run)),
        (headline.conclusion(run), style.BOLD),
        (
            f"{headline.usual_explained(run)} {headline.why_negative(run, usual_values.every_MVE(run)) or ''}",
            style.QUIET,
        ),
    ]
    row = 1
    for row, (words, font) in enumerate((paragraph for paragraph in paragraphs if paragraph[0]), start=2):
        style.put_paragraph(sheet, row, str(words), widths, font=font)
    if at_a_glance:
        row = _put_overview(sheet, row + 2, at_a_glance)
    if len(reservoirs) < len(run.moving):
        row += 1
        style.put(sheet, row, 1, f"The largest {len(reservoirs)} follow. The sheet Table has all.", font=style.QUIET)
    for r in reservoirs:
        style.put(
            sheet,
            row + 2,
            1,
            f"{r}: the storage that the policy reaches, and the marginal value there",
            font=style.BOLD,
        )
        row = _put_measures(sheet, run, row + 3, usual_values.USUAL, headline.measures(run, r))

    where = (
        "at fixed storages, which the policy may never reach"
        if run.is_close_everywhere
        else "across the storages visited"
    )
    style.put(sheet, row + 2, 1, f"Marginal value {where}", font=style.BOLD)
    style.put_paragraph(sheet, row + 3, levels_explained(run), widths, font=style.QUIET)
    fixed = [
        headline.Measure(r, units["$/MWh"].name, usual_values.at_levels(run, f"MVE_{r}"), 2)
        for r in reservoir_choice.in_detail(run, FEW)
    ]
    row = _put_measures(sheet, run, row + 4, list(LEVELS), fixed)

    style.put_facts(sheet, row + 2, [*run_facts(run).items(), *guide], widths)


def _put_overview(sheet: Worksheet, top: int, table: Overview) -> int:
    """Returns the last row."""
    style.put(sheet, top, 1, table.title, font=style.BOLD)
    above = [table.groups.get(at, "") for at in range(len(table.headings))]
    for row, texts in enumerate((above, table.headings), start=top + 1):
        style.put_headings(sheet, row, texts, [33] * len(texts))
    for first in table.groups:
        sheet.merge_cells(
            start_row=top + 1, start_column=first + 1, end_row=top + 1, end_column=first + len(usual_values.USUAL)
        )
    for row, values in enumerate(table.rows, start=top + 3):
        for column, (value, places) in enumerate(zip(values, table.decimals, strict=True), start=1):
            style.put(sheet, row, column, value, number_format=with_decimals(places))
    return top + 2 + len(table.rows)


def _put_measures(
    sheet: Worksheet, run: SolvedStudy, top: int, names: Sequence[str], measures: list[headline.Measure]
) -> int:
    """Each measure over a column for each name, with the stages down the side. Returns the last row."""
    above = [text for measure in measures for text in (measure.heading, *[""] * (len(names) - 1))]
    for row, texts in enumerate((["", *above], [run.calendar.noun.title(), *list(names) * len(measures)]), start=top):
        style.put_headings(sheet, row, texts, [11 * len(names)] * len(texts))
    for row, label in enumerate(run.labels, start=top + 2):
        style.put(sheet, row, 1, label)
    for left, measure in zip(count(2, len(names)), measures, strict=False):
        sheet.merge_cells(start_row=top, start_column=left, end_row=top, end_column=left + len(names) - 1)
        for (column, row), value in np.ndenumerate(measure.values):
            style.put(sheet, top + 2 + row, left + column, float(value), number_format=with_decimals(measure.decimals))
        if measure.unit.endswith("/MWh"):
            colour(sheet, top + 2, left, measure.values.T)
    return top + 1 + len(run.labels)


def colour(sheet: Worksheet, top: int, left: int, values: Floats) -> None:
    """Blue through white to orange. The ends are percentiles, so that scarcity values do not wash out the rest."""
    cells = f"{get_column_letter(left)}{top}:{get_column_letter(left + values.shape[1] - 1)}{top + len(values) - 1}"
    rule = ColorScaleRule("percentile", 10, "9CC8E8", "percentile", 50, "FFFFFF", "percentile", 80, "F5C065")  # type: ignore[no-untyped-call]
    sheet.conditional_formatting.add(cells, rule)
