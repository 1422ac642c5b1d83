"""Writes `report.html`. Its first screen is the answer, and the rest folds away."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from sdp_pyomo.errors import InputError, SolverError
from sdp_pyomo.formats.run_files import RESULTS
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.operation.ledger import NOTICED
from sdp_pyomo.operation.simulation import without_part_years
from sdp_pyomo.outputs import headline, reservoir_choice, usual_values
from sdp_pyomo.outputs.headline import illustrative_notice
from sdp_pyomo.outputs.network import links, network_tables
from sdp_pyomo.outputs.operated_years import OperatedYears, sampled_years, saved_years
from sdp_pyomo.outputs.overview import Overview, overview
from sdp_pyomo.outputs.presentation import (
    decimals,
    formulation_caveat,
    in_words,
    regime_facts,
    study_title,
    summary_positions,
    year_or_less,
)
from sdp_pyomo.outputs.report import catalogue
from sdp_pyomo.outputs.report.catalogue import build, has_figure, needs, subject_of, subjects
from sdp_pyomo.outputs.report.plotting import Figure, is_empty
from sdp_pyomo.outputs.report.shell import Page, Tile
from sdp_pyomo.outputs.solve_facts import CUTS_IN_FULL, GRID_IN_FULL, run_facts, unfinished, words_of
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_STAGES = WEEKLY.per_year  # in the picker
MOST_RESERVOIRS = 8  # that have figures and tables of their own
MOST_OF_A_KIND = 10  # zones, lines or accounts that have figures
# The reports of every release hold both of these, and one of the endings.
_MARKS = (b"Made by sdp-pyomo", b'<script type="application/json" id="figures">')
_ENDINGS = (GRID_IN_FULL.encode(), CUTS_IN_FULL.encode())
_OF_THE_NETWORK = ("zone_price", "zone_price_by_block", "line_flow", "account_balance")
_ONE_STAGE = ("marginal_value", "value", "policy", "inflows", "dispatch", "value_surface")
_FOLDED = {
    "Through the year": (
        *("marginal_by_month", "marginal_by_regime", "marginal_through_year"),
        *("storage_bands", "marginal_prices", "value_through_year"),
    ),
    "Inputs and convergence": ("rivers", "load_and_resources", "prices", "forebay", "convergence", "training"),
}


def write_report(run: SolvedStudy, path: Path, simulation_table: Path | None = None) -> None:
    """Money and risk come from `simulation_table` if it exists, and otherwise from a short simulation."""
    years, why_none = _years(run, simulation_table)
    page, calendar, reservoirs = Page(study_title(run)), run.calendar, reservoir_choice.in_detail(run, MOST_RESERVOIRS)
    for caution in (*_cautions(run), why_none):
        page.paragraph(caution, "caution")
    page.paragraph(headline.conclusion(run), "lead")
    if years:
        page.tiles(_tiles(run, years.table))
    at_a_glance = overview(run)
    page.figures(_figures(run, [*["stored_energy"] * bool(at_a_glance), "reached_over_value"], years))
    notes = [f"Money and risk are from {years.source}."] if years else []
    notes += [f"Formulation: {run.formulation.name}."]
    notes += [f"{name}: {text}." for name, text in regime_facts(run).items()]
    if len(reservoirs) < len(run.moving):
        notes += [f"Only the {len(reservoirs)} reservoirs that store the most energy have figures. {RESULTS} has all."]
    page.paragraph(" ".join([*notes, headline.why_negative(run, usual_values.every_MVE(run)) or ""]), "quiet")

    page.heading("Storage that the policy reaches, and its value")
    page.paragraph(headline.usual_explained(run), "quiet")
    if at_a_glance:
        _add_overview(page, at_a_glance)
    with page.folded(f"Each reservoir by {calendar.noun}") if at_a_glance else nullcontext():
        for r in reservoirs:
            _add_table(page, run, r)
    if years:
        _add_network(page, run, years)

    with page.folded(f"One {calendar.noun} in detail"):
        page.picker(map(calendar.describe, run.horizon.stages[:MOST_STAGES]))
        page.paragraph(f"The first {MOST_STAGES} are shown." * (len(run.horizon.stages) > MOST_STAGES), "quiet")
        page.figures(_figures(run, _ONE_STAGE, years))
    for heading, names in _FOLDED.items():
        with page.folded(heading):
            page.figures(_figures(run, names, years))
    count = len(run.warnings)
    with page.folded("This run" + f", with {count} warning{'s' * (count > 1)}" * bool(count)):
        page.facts([*run_facts(run).items(), *(("Warning", warning) for warning in run.warnings)])
        page.paragraph(words_of(run).in_full, "quiet")
    page.write(path)


def is_report(path: Path) -> bool:
    """Whether a file is a report that this release or an earlier one wrote. An outlook's page is not."""
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError:
        return False
    return all(mark in content for mark in _MARKS) and any(ending in content for ending in _ENDINGS)


def _cautions(run: SolvedStudy) -> list[str | None]:
    in_regime = f"Values are for the regime {run.regime}. Storages, money and risk are over all regimes."
    return [
        illustrative_notice(run.data),
        unfinished(run),
        *(doubt[0].upper() + doubt[1:] for doubt in usual_values.doubts_of_pinned(run)),
        formulation_caveat(run),
        run.regime and in_regime,
    ]


def _tiles(run: SolvedStudy, simulated: pd.DataFrame) -> list[Tile]:
    years, period = without_part_years(simulated).groupby("Year"), year_or_less(run)
    income, money = years["Income"].sum(), Units(run.data)["M$"].name
    # Under `linear`, all that passes a junction counts as its spill.
    storing = [
        r for r in run.reservoirs if usual_values.has_MVE(run, r) and r not in run.data.without_HK
    ] or run.reservoirs
    spill = years[[f"Spill_{r}" for r in storing]].max().max(axis=1) > NOTICED
    shortage = years["Unserved_Load"].max() > NOTICED
    places, unserved = decimals(income), years["Unserved_Load"].sum()[shortage] / 1000

    def amount(value: float) -> str:
        return f"{value:z,.{places}f} {money}"

    when_short = f"of years, by {unserved.mean():,.{decimals(unserved, 2)}f} GWh on average" if shortage.any() else ""
    has_load = any(inputs.market.total_load or inputs.market.Contr_Exp for inputs in run.system.stages.values())
    unserved_tile = Tile("Load goes unserved", _share(shortage), when_short or f"of the {len(shortage):,} years")
    return [
        Tile(f"Net income {period}", amount(float(income.mean())), "on average: trade, less penalties"),
        Tile("In a bad year", amount(float(income.quantile(0.1))), "or less, one year in ten"),
        *[unserved_tile] * bool(has_load or shortage.any()),
        Tile("A reservoir spills", _share(spill), "of years have flow past the turbines"),
    ]


def _share(happens: "pd.Series[bool]") -> str:
    """Never 0% or 100% by rounding."""
    return f"{happens.mean():.{0 if happens.all() or not happens.any() or 0.01 <= happens.mean() <= 0.99 else 2}%}"


def _add_table(page: Page, run: SolvedStudy, r: str) -> None:
    shown, rows = summary_positions(run), []
    for measure in headline.measures(run, r):
        rows.append([measure.heading])
        for name, values in zip(usual_values.USUAL, measure.values, strict=True):
            rows.append([name, *(f"{value:z,.{measure.decimals}f}" for value in values[shown])])
    page.table([r, *(run.labels[at] for at in shown)], rows)


def _add_overview(page: Page, table: Overview) -> None:
    count, headings = len(usual_values.USUAL), list(table.headings)
    for first, group in table.groups.items():
        headings[first : first + count] = [f"{group}: {usual_values.USUAL[0]}", *usual_values.USUAL[1:]]
    page.paragraph(f"{table.title}.", "quiet")
    page.table(headings, _as_text(table.rows, [f"z,.{places}f" for places in table.decimals]))


def _add_network(page: Page, run: SolvedStudy, years: OperatedYears) -> None:
    zones, accounts = run.data.members("Zones"), run.data.members("Accounts")
    kinds = {"zones": len(zones), "lines": len(links(run)), "accounts": len(accounts)}
    if not any(kinds.values()):
        return
    with page.folded(in_words([kind for kind, count in kinds.items() if count]).capitalize()):
        for table in network_tables(run, years.table, years.dispatch if zones else None):
            page.paragraph(f"{table.title}, over {years.source}.", "quiet")
            page.table(table.headings, _as_text(table.rows, table.formats))
        if max(kinds.values()) > MOST_OF_A_KIND:
            page.paragraph(f"Only the first {MOST_OF_A_KIND} of each kind have figures.", "quiet")
        page.figures(_figures(run, _OF_THE_NETWORK, years))


def _as_text(rows: Iterable[Sequence[Any]], formats: Sequence[str]) -> list[list[str]]:
    def cell(value: Any, form: str) -> str:
        return value if isinstance(value, str) else "" if pd.isna(value) else format(value, form)

    return [list(map(cell, row, formats)) for row in rows]


def _figures(run: SolvedStudy, names: Iterable[str], years: OperatedYears | None) -> dict[str, Figure | list[Figure]]:
    """By an id: one figure, or one for each stage. Those that would show nothing are left out."""
    stages, figures = run.horizon.stages[:MOST_STAGES], dict[str, Figure | list[Figure]]()
    applies = {
        "value_surface": len(run.moving) > 1,
        "marginal_by_month": run.is_close_everywhere,  # or it would repeat the first figure
        "marginal_by_regime": bool(run.regimes),
        # With the other reservoirs moving too, the system's value would say little of any one.
        "value": bool(run.moving) and (run.is_close_everywhere or len(run.moving) == 1),
        **dict.fromkeys(("reached_over_value", "storage_bands", "forebay"), bool(run.moving)),
        "dispatch": run.data.has_dispatch,
        "marginal_prices": run.data.has_blocks and not run.data.members("Zones"),
        "zone_price_by_block": len(run.data.members("Blocks")) > 1,
    }
    for name in names:
        if not (has_figure(run, name) and applies.get(name, True)) or (years is None and "years" in needs(name)):
            continue
        possible = subjects(run, name)
        if subject_of(name) == "reservoir":
            possible = [r for r in reservoir_choice.in_detail(run, MOST_RESERVOIRS) if r in possible]
        for position, subject in enumerate(possible[:MOST_OF_A_KIND]):
            versions = [build(run, name, t, subject, years) for t in (stages if "t" in needs(name) else stages[:1])]
            if not all(map(is_empty, versions)):
                figures[f"{name}-{position}"] = versions
    return figures


def _years(run: SolvedStudy, path: Path | None) -> tuple[OperatedYears | None, str | None]:
    """The simulated years, or else why there are none. The values can be shown without them."""
    if path and path.exists():
        return saved_years(run, path), None
    try:
        return sampled_years(run, catalogue.SAMPLED_YEARS), None
    except (InputError, SolverError) as error:
        return None, f"Money, risk and the dispatch are left out, because {error}"
