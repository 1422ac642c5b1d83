"""Writes `report.html`: one file, with Plotly's script inside it, that works offline."""

from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import orjson
import pandas as pd
from plotly.offline import get_plotlyjs

from sdp_pyomo.formats.text import file_error, write_text
from sdp_pyomo.model.calendar import WEEKLY
from sdp_pyomo.model.run import LEVELS, Run
from sdp_pyomo.outputs.presentation import (
    formulation_caveat,
    levels_explained,
    regime_facts,
    run_facts,
    summary_positions,
)
from sdp_pyomo.outputs.report.catalogue import build, needs, sampled_years
from sdp_pyomo.outputs.report.plotting import Figure

MOST_STAGES = WEEKLY.per_year  # in the selector
SECTIONS = {
    "answer": ("marginal_by_month", "marginal_by_regime"),
    "month": ("marginal_value", "value", "policy", "inflows", "dispatch", "value_surface"),
    "year": ("marginal_through_year", "storage_bands", "marginal_prices", "value_through_year"),
    "inputs": ("rivers", "load_and_resources", "prices", "forebay", "convergence"),
}


def write_report(run: Run, path: Path, simulation_table: Path | None = None) -> None:
    """The storage bands come from `simulation_table` if it exists, and otherwise from a short simulation."""
    simulated, stages = _simulated(run, simulation_table), run.data.stages[:MOST_STAGES]
    moving, calendar = run.moving or run.reservoirs[:1], run.calendar
    figures: dict[str, list[Figure]] = {}  # by the id of its place on the page: one figure, or one for each stage
    applies = {
        "value_surface": len(moving) > 1,
        "convergence": not run.horizon.ends,
        "marginal_by_regime": bool(run.regimes),
        **dict.fromkeys(("dispatch", "marginal_prices"), run.data.has_blocks),
    }
    places = dict.fromkeys(SECTIONS, "")
    for section, names in SECTIONS.items():
        for name in (name for name in names if applies.get(name, True)):
            for position, r in enumerate(moving if "r" in needs(name) else moving[:1]):
                figures[f"{name}-{position}"] = [
                    build(run, name, t, r, simulated) for t in (stages if "t" in needs(name) else stages[:1])
                ]
                places[section] += f'<div class="figure" id="{name}-{position}"></div>\n'

    cautions = ["The values have not converged."] * (not run.converged) + [formulation_caveat(run) or ""]
    cautions += [f"{name}: {text}." for name, text in regime_facts(run).items()]
    facts = [*run_facts(run).items(), *(("Warning", warning) for warning in run.warnings)]
    page = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).substitute(
        places,
        reservoirs=escape(" and ".join(filter(None, [", ".join(run.reservoirs[:-1]), run.reservoirs[-1]]))),
        formulation=escape(run.formulation.name),
        cautions="".join(f'<p class="caution">{escape(caution)}</p>' for caution in cautions if caution),
        summary=_summary_table(run),
        levels=escape(levels_explained(run)),
        options="".join(
            f'<option value="{position}">{calendar.describe(t)}</option>' for position, t in enumerate(stages)
        ),
        noun=calendar.noun,
        more_stages=f"The first {MOST_STAGES} {calendar.noun}s are shown." * (len(run.stages) > MOST_STAGES),
        facts="".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in facts),
        figures=orjson.dumps(figures).decode().replace("<", "\\u003c"),  # so that no text can close the script
        plotly=get_plotlyjs(),
    )
    write_text(path, page)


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


def _summary_table(run: Run) -> str:
    summary, shown = run.marginal_summary, summary_positions(run)
    rows = [f"<tr><th>Reservoir</th><th>Storage</th>{''.join(f'<th>{run.labels[at]}</th>' for at in shown)}</tr>"]
    for r in run.reservoirs:
        for position, level in enumerate(reversed(LEVELS)):
            name = f'<th rowspan="{len(LEVELS)}">{escape(r)}</th>' * (position == 0)
            rows.append(
                f"<tr>{name}<th>{level}</th>{''.join(f'<td>{summary[r, level][at]:,.1f}</td>' for at in shown)}</tr>"
            )
    return "\n".join(rows)
