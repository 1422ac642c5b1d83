"""How the notebooks draw: `axes = panels("A title", ...)`, Matplotlib's own calls, then `show("What it shows")`."""

import io

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from PIL import Image

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY = "#888888"

plt.rcParams.update(
    {
        "axes.prop_cycle": plt.cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlelocation": "left",
        "axes.titlesize": 11,
        "grid.color": "#EAEAEA",
        "legend.frameon": False,
        "lines.linewidth": 2,
    }
)


def panels(*titles: str, **options) -> Axes | np.ndarray:
    """Axes side by side, one for each title. `options` go to `plt.subplots`."""
    size = (7 if len(titles) == 1 else 10, 3.4)
    figure, axes = plt.subplots(1, len(titles), figsize=size, layout="constrained", **options)
    for panel, title in zip(figure.axes, titles, strict=True):
        panel.set_title(title)
    return axes


def show(description: str) -> None:
    """Show the figure as a small PNG. Its text form sums up what is drawn, so a test can tell when it is stale."""
    figure, drawn, packed = plt.gcf(), io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, dpi=100, facecolor="white")
    Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(packed, "png", optimize=True)
    text = "\n".join([description, *(line for axes in figure.axes for line in summary(axes))])
    plt.close(figure)
    picture = {"image/png": packed.getvalue(), "text/plain": text}
    display(picture, raw=True, metadata={"image/png": {"alt": description}})


def summary(axes: Axes) -> list[str]:
    """The panel's words, and the range and mean of each series in it."""
    series = [(line.get_label(), line.get_xydata()) for line in axes.lines]
    series += [("image", image.get_array()) for image in axes.images]
    if bars := [bar.get_bbox().extents for bar in axes.patches if isinstance(bar, Rectangle)]:
        series.append(("bars", np.reshape(bars, (-1, 2))))
    for group in axes.collections:
        shapes = [group.get_offsets(), *(path.vertices for path in group.get_paths())]
        many_points = len(shapes[0]) > 1
        outline = shapes[0] if many_points else np.concatenate(shapes[1:])
        series.append((group.get_label(), outline if group.get_array() is None else group.get_array()))

    lines = [" | ".join([axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel()])]
    for label, values in series:
        values = np.ma.masked_invalid(values)
        if values.count():
            columns = values.T if values.shape[1:] == (2,) else [values]
            ranges = [" ".join(f"{round(x, 6) + 0:.4g}" for x in (c.min(), c.mean(), c.max())) for c in columns]
            lines.append(f"  {'series' if label.startswith('_') else label}: {', '.join(ranges)}")
    return lines
