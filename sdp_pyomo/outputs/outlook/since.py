"""What moved the values since an earlier outlook, in words and as a table."""

from collections.abc import Iterator

import numpy as np

from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.operation.outlook.since import EARLIER, METHOD, NOW, PARTS, Moved
from sdp_pyomo.outputs.outlook.small_table import Shown, SmallTable, spelt
from sdp_pyomo.outputs.presentation import decimals, in_words

ONLY_IF_CHANGED = (METHOD, "Load", "Regime")
SAME_PRICE = 0.05  # $/MWh. A value of stored energy that is this near the lake's price needs no row of its own.


def _parts(moved: Moved) -> list[str]:
    return [part for part in PARTS if part in moved.changed or part not in ONLY_IF_CHANGED]


def table(outlook: Prospects) -> SmallTable:
    """It has no rows if no earlier outlook was given."""
    if (moved := outlook.moved) is None:
        return SmallTable([], [])
    units, values = Units(outlook.run.data), moved.table[[EARLIER, *_parts(moved), NOW]]
    labels, per_MWh = {"PV_Max": f"Value of the future, PV_Max, {units['M$'].name}"}, units["$/MWh"].name
    labels |= {f"Price_{r}": f"{r}: generate above, {per_MWh}" for r in outlook.run.moving}
    for r in outlook.run.moving:
        if not np.allclose(values.loc[f"MVE_{r}"], values.loc[f"Price_{r}"], rtol=0, atol=SAME_PRICE):
            labels[f"MVE_{r}"] = f"{r}: stored energy, {per_MWh}"
    rows = list[list[str | Shown]]()
    for name, label in labels.items():
        if np.isfinite(own := values.loc[name].to_numpy()).any():
            places = max(1, decimals(np.nan_to_num(own), 4)) if name == "PV_Max" else 2
            rows.append([label, *(Shown(value, places) for value in own.tolist())])
    return SmallTable([f"Since {spelt(moved.since)}", *values.columns], rows)


def explained(outlook: Prospects) -> str:
    return " ".join(_explanations(outlook, outlook.moved)) if outlook.moved else ""


def _explanations(outlook: Prospects, moved: Moved) -> Iterator[str]:
    if not moved.changed:
        yield f"Nothing that the values rest on has changed since the outlook of {spelt(moved.since)}."
        return
    yield f"What changed: {in_words([part.lower() for part in moved.changed])}."
    yield "The parts sum to the change. They are taken from left to right, and the order affects them."
    if "Time" in moved.changed:
        yield (
            "Time moves the date while the lakes stay as they were, so read it with storage. The income of the days "
            "between is no longer in the value."
        )
    if METHOD in moved.changed:
        yield "Method is the effect of another --seed, --max-passes, version or machine."
    if outlook.run.formulation.is_linear and len(moved.changed) > 1:
        yield (
            "Each part is trained afresh, so one under about 2% of a lake's value may be only the training's error. "
            "If the training had not settled, so may a much larger one."
        )
