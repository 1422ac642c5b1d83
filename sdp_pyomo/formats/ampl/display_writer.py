"""Prints tables as AMPL's `display` does with `display_round 4` and `display_width 250`, the thesis's options."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from sdp_pyomo.formats.ampl.tokens import write_token

WIDTH = 250


def _number(value: float) -> str:
    return "." if value != value else f"{round(value, 4) + 0.0:.4f}"


def _aligned(rows: Sequence[Sequence[str]], labels: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        " ".join(
            text.ljust(width) if at < labels else text.rjust(width + 2)
            for at, (text, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]


def display_list(frames: Mapping[str, pd.DataFrame]) -> str:
    """Quantities with the same index side by side. Each frame has numbered index columns, and "value"."""
    frames = {name: frame for name, frame in frames.items() if len(frame)}
    if not frames:
        return ""
    table = pd.concat(
        {name: frame.set_index(list(frame.columns[:-1]))["value"] for name, frame in frames.items()}, axis=1
    ).sort_index()
    keys: Iterable[Any] = table.index if table.index.nlevels > 1 else ((key,) for key in table.index)
    rows = [
        [*map(write_token, key), *map(_number, values)]
        for key, values in zip(keys, table.to_numpy().tolist(), strict=True)
    ]
    labels = table.index.nlevels
    if len(frames) == 1:
        return "\n".join(
            [f"{write_token(next(iter(frames)))} {'[*] ' * (labels == 1)}:=", *_aligned(rows, labels), ";\n\n"]
        )
    heading, *lines = _aligned([[":", *[""] * (labels - 1), *map(write_token, frames)], *rows], labels)
    return "\n".join([f"{heading} :=", *lines, ";\n\n"])


def display_slices(name: str, frame: pd.DataFrame) -> str:
    """A table over the last two indices for each value of the others."""
    *fixed, down, across, _ = frame.columns
    parts = []
    for key, entries in frame.groupby(fixed) if fixed else [((), frame)]:
        table = entries.pivot(index=down, columns=across, values="value")
        rows = [[":", *map(write_token, table.columns)]]
        rows += [
            [write_token(label), *map(_number, values)]
            for label, values in zip(table.index, table.to_numpy().tolist(), strict=True)
        ]
        fitting = (WIDTH - 20) // (3 + max(len(text) for row in rows for text in row))
        blocks = []
        for first in range(1, len(rows[0]), fitting):
            heading, *lines = _aligned([[row[0], *row[first : first + fitting]] for row in rows], 1)
            blocks.append("\n".join([f"{heading} :=", *lines]))
        parts.append(f" [{','.join([*map(write_token, key), '*', '*'])}]\n" + "\n\n".join(blocks))
    return write_token(name) + "\n\n".join(parts) + "\n;\n\n"
