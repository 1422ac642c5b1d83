"""Writes `report.html`. Its first screen is the answer, and the rest folds away."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.operation.ledger import NOTICED
from sdp_pyomo.operation.simulation import without_part_years
from sdp_pyomo.outputs import headline
from sdp_pyomo.outputs.headline import illustrative_notice
from sdp_pyomo.outputs.presentation import (
    decimals,
    formulation_caveat,
    regime_facts,
    run_facts,
    study_title,
    summary_positions,
    year_or_less,
)
from sdp_pyomo.outputs.report.catalogue import build, has_figure, needs, sampled_years
from sdp_pyomo.outputs.report.plotting import Figure, is_empty
from sdp_pyomo.outputs.report.shell import Page, Tile
from sdp_pyomo.results.solved_study import SolvedStudy

MOST_STAGES = WEEKLY.per_year  # in the picker
# The reports of every release hold all of these.
_MARKS = (b"Made by sdp-pyomo", b'<script type="application/json" id="figures">', b"water_values.csv has all.")
_ONE_STAGE = ("marginal_value", "value", "policy", "inflows", "dispatch", "value_surface")
_FOLDED = {
    "Through the year": (
        *("marginal_by_month", "marginal_by_regime", "marginal_through_year"),
        *("storage_bands", "marginal_prices", "value_through_year"),
    ),
    "Inputs and convergence": ("rivers", "load_and_resources", "prices", "forebay", "convergence"),
}


def write_report(run: SolvedStudy, path: Path, simulation_table: Path | None = None) -> None:
    """Money and risk come from `simulation_table` if it exists, and otherwise from a short simulation."""
    simulated, source = _simulated(run, simulation_table)
    page, calendar = Page(study_title(run)), run.calendar
    for caution in _cautions(run):
        page.paragraph(caution, "caution")
    page.paragraph(headline.conclusion(run), "lead")
    page.tiles(_tiles(run, simulated))
    page.figures(_figures(run, ["reached_over_value"], simulated))
    notes = [f"Money and risk are from {source}.", f"Formulation: {run.formulation.name}."]
    notes += [f"{name}: {text}." for name, text in regime_facts(run).items()]
    page.paragraph(" ".join([*notes, headline.why_negative(run, headline.every_MVE(run)) or ""]), "quiet")

    page.heading("Storage that the policy reaches, and its value")
    page.paragraph(headline.usual_explained(run), "quiet")
    for r in headline.shown_reservoirs(run):
        _add_table(page, run, r)

    with page.folded(f"One {calendar.noun} in detail"):
        page.picker(map(calendar.describe, run.horizon.stages[:MOST_STAGES]))
        page.paragraph(f"The first {MOST_STAGES} are shown." * (len(run.horizon.stages) > MOST_STAGES), "quiet")
        page.figures(_figures(run, _ONE_STAGE, simulated))
    for heading, names in _FOLDED.items():
        with page.folded(heading):
            page.figures(_figures(run, names, simulated))
    count = len(run.warnings)
    with page.folded("This run" + f", with {count} warning{'s' * (count > 1)}" * bool(count)):
        page.facts([*run_facts(run).items(), *(("Warning", warning) for warning in run.warnings)])
        page.paragraph("Figures of a fine grid show some of its states; water_values.csv has all.", "quiet")
    page.write(path)


def is_report(path: Path) -> bool:
    """Whether a file is a report that this release or an earlier one wrote. An outlook's page is not."""
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError:
        return False
    return all(mark in content for mark in _MARKS)


def _cautions(run: SolvedStudy) -> list[str | None]:
    in_regime = f"Values are for the regime {run.regime}. Storages, money and risk are over all regimes."
    return [
        illustrative_notice(run.data),
        None if run.converged else "The values have not converged.",
        formulation_caveat(run),
        run.regime and in_regime,
    ]


def _tiles(run: SolvedStudy, simulated: pd.DataFrame) -> list[Tile]:
    years, period = without_part_years(simulated).groupby("Year"), year_or_less(run)
    income, money = years["Income"].sum(), Units(run.data)["M$"].name
    spill = years[[f"Spill_{r}" for r in run.reservoirs]].max().max(axis=1) > NOTICED
    shortage = years["Unserved_Load"].max() > NOTICED
    places, unserved = decimals(income), years["Unserved_Load"].sum()[shortage] / 1000

    def amount(value: float) -> str:
        return f"{value:z,.{places}f} {money}"

    when_short = f"of years, by {unserved.mean():,.{decimals(unserved, 2)}f} GWh on average" if shortage.any() else ""
    has_load = any(inputs.market.Load or inputs.market.Contr_Exp for inputs in run.system.stages.values())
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
        for name, values in zip(headline.USUAL, measure.values, strict=True):
            rows.append([name, *(f"{value:z,.{measure.decimals}f}" for value in values[shown])])
    page.table([r, *(run.labels[at] for at in shown)], rows)


def _figures(run: SolvedStudy, names: Iterable[str], simulated: pd.DataFrame) -> dict[str, Figure | list[Figure]]:
    """By an id: one figure, or one for each stage. Those that would show nothing are left out."""
    stages, figures = run.horizon.stages[:MOST_STAGES], dict[str, Figure | list[Figure]]()
    applies = {
        "value_surface": len(run.moving) > 1,
        "marginal_by_regime": bool(run.regimes),
        **dict.fromkeys(("reached_over_value", "value", "storage_bands", "forebay"), bool(run.moving)),
        **dict.fromkeys(("dispatch", "marginal_prices"), run.data.has_blocks),
    }
    for name in (name for name in names if has_figure(run, name) and applies.get(name, True)):
        for position, r in enumerate(headline.shown_reservoirs(run)[: None if "r" in needs(name) else 1]):
            versions = [build(run, name, t, r, simulated) for t in (stages if "t" in needs(name) else stages[:1])]
            if not all(map(is_empty, versions)):
                figures[f"{name}-{position}"] = versions
    return figures


def _simulated(run: SolvedStudy, path: Path | None) -> tuple[pd.DataFrame, str]:
    """The rows, and where they come from."""
    if path is None or not path.exists():
        table = sampled_years(run)
        return table, f"{table['Year'].nunique()} sampled years"
    moves = [f"{kind}_{r}" for kind in ("Storage", "Release", "Inflow", "End_Storage", "Spill") for r in run.reservoirs]
    kinds: dict[Any, Any] = {"Year": int, "Month": int} | dict.fromkeys([*moves, "Income", "Unserved_Load"], float)
    kinds |= {"Regime": str} if run.regimes else {}
    try:
        table = pd.read_csv(path, usecols=list(kinds), dtype=kinds, keep_default_na=False)
        if table.empty or not table["Month"].isin(run.horizon.stages).all():
            raise ValueError(f"its rows are not this run's {run.calendar.noun}s")
    except (OSError, ValueError) as error:
        raise file_error(path, f"it cannot be read ({error}). Simulate again, or remove it.") from None
    return table, f"the {table['Year'].nunique():,} years of {path.name}"
