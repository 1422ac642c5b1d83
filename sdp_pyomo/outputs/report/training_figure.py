"""The figure that only a linear run has: how its training went."""

from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.outputs.report.plotting import Figure, axis, figure, line, own_unit
from sdp_pyomo.outputs.training_curve import training_curve


def training(run: LinearRun) -> Figure:
    """The bound after each pass, beside the simulated value and its standard error."""
    curve, money = training_curve(run), own_unit(run, "M$").name
    by_cuts, simulated, top, bottom = (
        line(name, curve.passes, values, money, position) for position, (name, values) in enumerate(curve.lines.items())
    )
    edge = {"mode": "lines", "line": {"width": 0}, "legendgroup": "band"}
    band = {"name": "Within two standard errors", "fill": "tonexty", "fillcolor": "rgba(230,159,0,0.2)"}
    flat = {"mode": "lines"} if len(curve.passes) > 1 else {}
    traces = [bottom | edge | {"showlegend": False}, top | edge | band, simulated | flat, by_cuts]
    y = axis(f"Value at the start, {money}", range=list(curve.span))
    title = "Training" + ", which has NOT SETTLED" * (not run.converged)
    note = f"{curve.meaning} The first passes may run off the axis."
    return figure(title, traces, axis("Passes, count", rangemode="tozero"), y, note=note)
