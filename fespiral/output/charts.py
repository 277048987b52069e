"""The chart of a sweep, and the axes that all charts share."""

import itertools
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter

from ..face.table import leaves
from ..model.units import speed_symbol
from .figures import COLOURS, save

Row = dict[str, Any]
LONGEST_LABEL = 48  # characters
LETTER, LINE, GAP = 0.64, 1.0, 0.3  # the widths of these in a tick label, in the size of its font


def draw_sweep(
    path: Path, rows: Sequence[Row], keys: Sequence[str], units: tuple[str, str] = ("", "")
) -> None:
    """Growth rate and rise against the first key, with a curve for each value of the others.

    Trains show their step speed instead, and that over a free step's.
    """
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    numeric = all(type(row[keys[0]]) in (int, float) for row in rows)
    names = {key: short_labels([row[key] for row in rows]) for key in keys}
    groups: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row[keys[0]]) if numeric else rows:
        group = ", ".join(f"{key}: {names[key][str(row[key])]}" for key in keys[1:])
        groups.setdefault(group, []).append(row)
    ticks = {value: literal(textwrap.fill(name, 16)) for value, name in names[keys[0]].items()}
    spread = "standard error" if "seeds" in rows[0] else "uncertainty"
    labels = {
        "growth_rate": f"growth rate ({speed_symbol('steps', units[1])})\nbars: {spread}",
        "mean_height": "rise (steps)",
    }
    if any(row.get("step_speed") is not None for row in rows):
        labels = {
            "step_speed": f"step speed ({speed_symbol(*units)})\nbars: {spread}",
            "relative_step_speed": "over that of a free step",
        }
    for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.set(xlabel=literal(keys[0]), ylabel=label)
        entries, crosses = [], []
        for (group, members), colour in zip(groups.items(), itertools.cycle(COLOURS)):
            x: list[Any] = [
                row[keys[0]] if numeric else ticks[str(row[keys[0]])] for row in members
            ]
            y = np.array([row.get(name) for row in members], dtype=float)
            bars = [row.get(f"{name}_uncertainty") or 0 for row in members]
            line = axes.errorbar(x, y, bars, fmt="o-" if numeric else "o", c=colour)
            entries += [(line, literal(group))] if group else []
            exact = np.array([row.get(f"exact_{name}") for row in members], dtype=float)
            if np.isfinite(exact).any():
                crosses = [(axes.plot(x, exact, "k+", ms=12, zorder=3)[0], "exact")]
        if numeric and 0 < 30 * min(x) < max(x):
            use_log_scale(axes, "x")
        if not numeric:
            axes.tick_params("x", labelsize=8, labelrotation=90 if len(ticks) > 3 else 0)
            axes.margins(x=0.15)
        if all(row.get(name) is None for row in rows) and name == "growth_rate":
            axes.text(
                0.5, 0.5, "none yet: set time.until_steady", ha="center", transform=axes.transAxes
            )
        if len(groups) > 1 or crosses:
            add_legend(axes, entries + crosses)
        space_ticks(axes)
        axes.grid(alpha=0.3)
    save(figure, path, dpi=110)


def short_labels(values: Sequence[Any]) -> dict[str, str]:
    """A label for each value's text. Of tables, it names only the entries that differ.

    If that is still long, the values are numbered in the order in which they were given.
    """
    entries = {str(value): dict(leaves(value)) for value in values}
    first, labels = next(iter(entries.values())), {}
    common = [key for key in first if all(each.get(key) == first[key] for each in entries.values())]
    for text, own in entries.items():
        parts = [
            f"{key} = {each}" if key else str(each)
            for key, each in own.items()
            if key not in common
        ]
        labels[text] = ", ".join(parts) or text
    if max(map(len, labels.values())) > LONGEST_LABEL or len(set(labels.values())) < len(labels):
        return {text: f"value {k}" for k, text in enumerate(labels, 1)}
    return labels


def use_log_scale(axes: Any, which: str) -> None:
    """With a few plain labels, however little of a decade the data span."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        decades = np.ptp(np.log10(axis.get_view_interval()))
        subs = (1, 2, 5) if decades < 1.4 else (1, 3) if decades < 2.4 else (1,)
        axis.set_major_locator(LogLocator(subs=subs) if decades > 0.8 else MaxNLocator(4))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)


def add_legend(axes: Any, entries: Sequence[tuple[Any, str]], **style: Any) -> None:
    """The labels are set afterwards, since Matplotlib drops those that start with _."""
    legend = axes.legend([line for line, _ in entries], ["x"] * len(entries), fontsize=8, **style)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(textwrap.fill(label, LONGEST_LABEL))


def space_ticks(axes: Any) -> None:
    """Leave out those labels along x that would overprint the one before."""
    axes.xaxis.set_major_formatter(_Spaced(axes.xaxis.get_major_formatter()))


class _Spaced(Formatter):
    """It decides as the figure is drawn, since only then are the axes' sizes known."""

    def __init__(self, inner: Formatter) -> None:
        self._inner = inner

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._inner(x, pos)

    def get_offset(self) -> str:
        return self._inner.get_offset()

    def format_ticks(self, values: Any) -> list[str]:
        axis: Any = self.axis
        labels, style = self._inner.format_ticks(values), axis.majorTicks[0].label1
        places = axis.axes.get_xaxis_transform().transform([(x, 0) for x in values] or [(0, 0)])
        size, (low, high) = style.get_size() * axis.figure.dpi / 72, axis.get_view_interval()
        free = -np.inf
        for k, (value, place) in enumerate(zip(values, places[:, 0], strict=False)):
            lines = labels[k].split("\n")
            width = LINE * len(lines) if style.get_rotation() else LETTER * max(map(len, lines))
            if place - size * width / 2 < free:
                labels[k] = ""
            elif low <= value <= high:
                free = place + size * (width / 2 + GAP)
        return labels


def literal(value: Any) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return str(value).replace("$", r"\$")
