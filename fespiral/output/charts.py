"""The chart of a sweep, and the axes that all charts share."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .figures import COLOURS, save

Row = dict[str, Any]


def draw_sweep(path: Path, rows: Sequence[Row], keys: Sequence[str]) -> None:
    """Growth rate and rise against the first key, with a curve for each value of the others."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    numeric = all(type(row[keys[0]]) in (int, float) for row in rows)
    groups: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row[keys[0]]) if numeric else rows:
        groups.setdefault(", ".join(f"{key} = {row[key]}" for key in keys[1:]), []).append(row)
    spread = "standard error" if "seeds" in rows[0] else "scatter"
    labels = {
        "growth_rate": f"growth rate (steps per unit time); bars: {spread}",
        "mean_height": "rise (steps)",
    }
    for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.set(xlabel=_literal(keys[0]), ylabel=label)
        known = False
        for (group, members), colour in zip(groups.items(), itertools.cycle(COLOURS)):
            x: list[Any] = [row[keys[0]] if numeric else _literal(row[keys[0]]) for row in members]
            y = np.array([row[name] for row in members], dtype=float)
            bars = [row.get(f"{name}_uncertainty") or 0 for row in members]
            axes.errorbar(x, y, bars, fmt="o-" if numeric else "o", c=colour, label=_literal(group))
            exact = np.array([row.get(f"exact_{name}") for row in members], dtype=float)
            if np.isfinite(exact).any():
                axes.plot(x, exact, "k+", ms=12, zorder=3, label=None if known else "exact")
                known = True
        if numeric and 0 < 30 * min(x) < max(x):
            use_log_scale(axes, "x")
        if all(row[name] is None for row in rows):
            axes.text(
                0.5, 0.5, "none yet: set time.until_steady", ha="center", transform=axes.transAxes
            )
        if len(groups) > 1 or known:
            axes.legend(fontsize=8)
        axes.grid(alpha=0.3)
    save(figure, path, dpi=110)


def use_log_scale(axes: Any, which: str) -> None:
    """With plain labels at 1, 2 and 5, since the data often span less than a decade."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)


def _literal(value: Any) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return str(value).replace("$", r"\$")
