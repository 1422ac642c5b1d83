"""Writes `report.html`: one file, with Plotly's script inside it, that works offline."""

from pathlib import Path
from typing import Any

import pandas as pd

from sdp_pyomo.formats.text import file_error
from sdp_pyomo.model.calendar import WEEKLY
from sdp_pyomo.model.run import Run
from sdp_pyomo.outputs.presentation import (
    formulation_caveat,
    levels_explained,
    regime_facts,
    run_facts,
    summary_positions,
)
from sdp_pyomo.outputs.report.catalogue import build, needs, sampled_years
from sdp_pyomo.outputs.report.shell import Page

MOST_STAGES = WEEKLY.per_year  # in the selector
SECTIONS = {
    "By {noun} and storage": ("marginal_by_month", "marginal_by_regime"),
    "One {noun}": ("marginal_value", "value", "policy", "inflows", "dispatch", "value_surface"),
    "Through the year": ("marginal_through_year", "storage_bands", "marginal_prices", "value_through_year"),
    "Inputs and convergence": ("rivers", "load_and_resources", "prices", "forebay", "convergence"),
}


def write_report(run: Run, path: Path, simulation_table: Path | None = None) -> None:
    """The storage bands come from `simulation_table` if it exists, and otherwise from a short simulation."""
    simulated, stages = _simulated(run, simulation_table), run.data.stages[:MOST_STAGES]
    moving, calendar = run.moving or run.reservoirs[:1], run.calendar
    applies = {
        "value_surface": len(moving) > 1,
        "convergence": not run.horizon.ends,
        "marginal_by_regime": bool(run.regimes),
        **dict.fromkeys(("dispatch", "marginal_prices"), run.data.has_blocks),
    }
    page = Page(
        f"The value of water in {' and '.join(filter(None, [', '.join(run.reservoirs[:-1]), run.reservoirs[-1]]))}"
    )
    cautions = ["The values have not converged."] * (not run.converged) + [formulation_caveat(run) or ""]
    for caution in cautions + [f"{name}: {text}." for name, text in regime_facts(run).items()]:
        page.paragraph(caution, "caution")
    summary, shown = run.marginal_summary, summary_positions(run)
    page.table(
        ["$/MWh", *(run.labels[at] for at in shown)],
        [[" ".join(key), *(f"{values[at]:,.1f}" for at in shown)] for key, values in summary.items()],
    )
    page.paragraph(levels_explained(run), "quiet")
    for section, names in SECTIONS.items():
        page.heading(section.format(noun=calendar.noun))
        if "marginal_value" in names:
            page.picker(map(calendar.describe, stages))
        page.figures(
            {
                f"{name}-{position}": [
                    build(run, name, t, r, simulated) for t in (stages if "t" in needs(name) else stages[:1])
                ]
                for name in names
                if applies.get(name, True)
                for position, r in enumerate(moving if "r" in needs(name) else moving[:1])
            }
        )
    page.heading("This run")
    page.facts([*run_facts(run).items(), *(("Warning", warning) for warning in run.warnings)])
    page.write(path)


def _simulated(run: Run, path: Path | None) -> pd.DataFrame:
    if path is None or not path.exists():
        return sampled_years(run)
    try:
        moves = [f"{kind}_{r}" for kind in ("Storage", "Release", "Inflow", "End_Storage") for r in run.reservoirs]
        kinds: dict[Any, Any] = (
            {"Year": int, "Month": int} | dict.fromkeys(moves, float) | ({"Regime": str} if run.regimes else {})
        )
        return pd.read_csv(path, usecols=list(kinds), dtype=kinds, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise file_error(path, f"it cannot be read ({error}). Simulate again, or remove it.") from None
