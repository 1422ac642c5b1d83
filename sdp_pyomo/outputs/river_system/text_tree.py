"""The river system for a terminal. `cli/console.py` has a plain character for each that a console may lack."""

from itertools import islice

from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.outputs.river_system.labels import Kind, Label, account_sentences, plant_labels, zone_sentences
from sdp_pyomo.outputs.river_system.layout import Basin, basins
from sdp_pyomo.study.doubts import listed

MOST_PLANTS = 200  # more would push all else off the screen
_SYMBOLS = {Kind.RESERVOIR: "▼", Kind.PLANT: "■", Kind.JUNCTION: "○", Kind.IDLE: "□"}


def text_tree(data: StudyData) -> list[str]:
    """Its lines. A lone lake has none."""
    labels, sentences = plant_labels(data), [*zone_sentences(data).values(), *account_sentences(data)]
    if len(labels) == 1 and not sentences:
        return []
    kinds = {label.kind for label in labels.values()}
    lines = [
        "Water flows down the page:  " + "  ".join(f"{_SYMBOLS[kind]} {kind.value}" for kind in Kind if kind in kinds)
    ]
    room, follows_lone_plant = MOST_PLANTS, False
    for basin in basins(list(labels), data.links):
        if room <= 0:
            break
        lines += [""] * (not (follows_lone_plant and len(basin.rows) == 1)) + _rows(basin, labels, room)
        room, follows_lone_plant = room - len(basin.rows), len(basin.rows) == 1
    if len(labels) > MOST_PLANTS:
        lines += ["", f"Those are the first {MOST_PLANTS} of {len(labels):,} plants. --picture draws them all."]
    return lines + [""] * bool(sentences) + sentences


def _rows(basin: Basin, labels: dict[str, Label], most: int) -> list[str]:
    """Turbine flow is drawn, and spill is told in words."""
    shown = list(islice(basin.rows, most))
    cells = {p: [" "] * (2 * max(map(basin.lanes.__getitem__, shown)) + 1) for p in shown}
    facts = {p: list(labels[p].facts) for p in shown}
    for route in (route for route in basin.routes if route.source in cells):
        if route.target is None:
            facts[route.source].append("flows to the sea")
        elif route.is_spill:
            facts[route.source].append(f"spills to {route.target}")
        else:
            for p in shown[basin.rows[route.source] + 1 : basin.rows[route.target]]:
                cells[p][2 * route.lane] = "│"
    for p, row in cells.items():
        arriving = [route for route in basin.routes if route.target == p]
        joining = {2 * route.lane for route in arriving if not route.is_spill}
        for at in range(2 * basin.lanes[p] + 1, max(joining, default=0) + 1):
            row[at] = "┘" if at == max(joining) else "┴" if at in joining else "│" if row[at] == "│" else "─"
        row[2 * basin.lanes[p]] = _SYMBOLS[labels[p].kind]
        if arriving and not joining:
            facts[p].append(f"takes only the spill of {listed([route.source for route in arriving])}")
    return [f"  {''.join(cells[p])}  {p}{': ' * bool(facts[p])}{', '.join(facts[p])}" for p in shown]
