"""The chart of a sweep, and the axes that all charts share."""

import itertools
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..face.table import leaves
from ..model.units import speed_symbol
from .figures import COLOURS, save

Row = dict[str, Any]
LONGEST_LABEL = 48  # characters


def draw_sweep(path: Path, rows: Sequence[Row], keys: Sequence[str], time_unit: str = "") -> None:
    """Growth rate and rise against the first key, with a curve for each value of the others."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    numeric = all(type(row[keys[0]]) in (int, float) for row in rows)
    names = {key: short_labels([row[key] for row in rows]) for key in keys}
    groups: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row[keys[0]]) if numeric else rows:
        group = ", ".join(f"{key}: {names[key][str(row[key])]}" for key in keys[1:])
        groups.setdefault(group, []).append(row)
    ticks = {value: _literal(textwrap.fill(name, 16)) for value, name in names[keys[0]].items()}
    spread = "standard error" if "seeds" in rows[0] else "uncertainty"
    labels = {
        "growth_rate": f"growth rate ({speed_symbol('steps', time_unit)}); bars: {spread}",
        "mean_height": "rise (steps)",
    }
    for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.set(xlabel=_literal(keys[0]), ylabel=label)
        known = False
        for (group, members), colour in zip(groups.items(), itertools.cycle(COLOURS)):
            x: list[Any] = [
                row[keys[0]] if numeric else ticks[str(row[keys[0]])] for row in members
            ]
            y = np.array([row[name] for row in members], dtype=float)
            bars = [row.get(f"{name}_uncertainty") or 0 for row in members]
            axes.errorbar(x, y, bars, fmt="o-" if numeric else "o", c=colour, label=_literal(group))
            exact = np.array([row.get(f"exact_{name}") for row in members], dtype=float)
            if np.isfinite(exact).any():
                axes.plot(x, exact, "k+", ms=12, zorder=3, label=None if known else "exact")
                known = True
        if numeric and 0 < 30 * min(x) < max(x):
            use_log_scale(axes, "x")
        if not numeric:
            axes.tick_params("x", labelsize=8, labelrotation=90 if len(ticks) > 4 else 0)
            axes.margins(x=0.15)
        if all(row[name] is None for row in rows):
            axes.text(
                0.5, 0.5, "none yet: set time.until_steady", ha="center", transform=axes.transAxes
            )
        if len(groups) > 1 or known:
            axes.legend(fontsize=8)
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


def _literal(value: Any) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return str(value).replace("$", r"\$")
