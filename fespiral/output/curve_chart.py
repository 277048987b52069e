"""The figure of a growth curve, from the contents of curve.json."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import LogLocator
from scipy.interpolate import PchipInterpolator

from ..arrays import Array
from ..model.units import speed_symbol, unit_symbol
from .charts import literal, space_ticks, use_log_scale
from .figures import COLOURS, save

Row = dict[str, Any]
MOST_FACETS = 8  # that get a line each; of more, the widest and the narrowest do


def draw_curve(paths: Sequence[Path], summary: dict[str, Any]) -> None:
    """The face's speed, and beside it the terrace widths, at the width of a printed page.

    Among stoppers and islands the terraces have no one width. The second panel then compares the
    rate with that of the spiral alone. A train shows its steps' speed, and that of free ones.
    """
    rows, units = sorted(summary["points"], key=lambda row: row["force"]), summary["units"]
    forces, is_train = _column(rows, "force"), "step_speed" in rows[0]
    name = "step_speed" if is_train else "normal_speed"
    compared = is_train or "spiral_rate" in rows[0]
    widths = {} if compared else _distinct_widths(rows)
    two = compared or bool(widths)
    figure = Figure(figsize=(7.2 if two else 4.2, 3.2))
    figure.subplots_adjust(0.1 if two else 0.17, 0.15, 0.885 if widths else 0.98, 0.94)
    figure.subplots_adjust(wspace=0.38)
    panels = figure.subplots(1, 2 if two else 1, sharex=True, squeeze=False)[0]

    axes, speeds = panels[0], _column(rows, name)
    rated = [row for row in rows if row["growth_rate"] is not None] or rows
    methods = [row["method"] for row in rated if row["growth_rate"]] or [rated[0]["method"]]
    fits = [each["converged"] for each in summary["fitted"].values()]
    label = methods[0] + (", fitted" if fits and all(fits) else "")
    _join(axes, forces, speeds, COLOURS[0], label)
    if methods[0] == "simulation":
        axes.errorbar(forces, speeds, _column(rows, f"{name}_error"), fmt="none", c=COLOURS[0])
    if is_train:
        _compare(panels, rows, name, _column(rows, "free_step_speed"), "a free step")
    elif compared:
        height = summary["step_height"]
        _compare(panels, rows, name, height * _column(rows, "spiral_rate"), "the spiral alone")
    if measured := summary["measured"]:
        x, y, bars = (_column(measured, each) for each in ("force", name, "error"))
        style = {"mfc": "white", "ms": 4.5, "elinewidth": 0.8, "label": "measured", "zorder": 1.5}
        axes.errorbar(x, y, bars if np.isfinite(bars).all() else None, fmt="o", c="k", **style)
    axes.update_datalim([(0, 0)])
    label = "step speed" if is_train else "normal growth rate"
    label += f" ({speed_symbol(units['length'], units['time'])})"
    axes.set_ylabel(label, fontsize=10 if len(label) < 36 else 9)  # or it would be cut off
    axes.legend(frameon=False, fontsize=9, loc="upper left")

    if widths:
        axes = panels[1]
        for (label, values), colour in zip(widths.items(), itertools.cycle(COLOURS[1:])):
            for side in (forces > 0, forces < 0):  # widths have no limit at the force 0
                _join(axes, forces[side], values[side], colour, label, logarithmic=True)
        axes.set_ylabel(f"terrace width ({unit_symbol(units['length'])})".removesuffix(" ()"))
        known = np.concatenate(list(widths.values()))
        use_log_scale(axes, "y")
        axes.set_ylim(np.nanmin(known) / 1.7, np.nanmax(known) * 1.7)  # so that two labels show
        _add_slopes(axes, rows)
        if any(widths):
            handles, labels = axes.get_legend_handles_labels()
            once = dict(zip(labels, handles, strict=True))
            style = {"title": "facet normal", "title_fontsize": 9, "fontsize": 9, "frameon": False}
            axes.legend(once.values(), once.keys(), **style)
    for axes in panels:
        axes.set_xlabel(_force_label(summary.get("force_name", "")))
        axes.grid(False)
        axes.tick_params(which="both", direction="in", top=True, labelsize=9)
    panels[0].tick_params(which="both", right=True)
    space_ticks(panels[0])  # the others share its ticks
    for path in paths:
        save(figure, path, dpi=300)


def _force_label(name: str) -> str:
    """A title in LaTeX is typeset, if Matplotlib can."""
    try:
        if name.count("$") == 2:
            MathTextParser("path").parse(name)
            return name
    except ValueError:
        pass
    return literal(name) or "driving force f"


def _compare(panels: Any, rows: Sequence[Row], name: str, alone: Array, label: str) -> None:
    forces = _column(rows, "force")
    _join(panels[0], forces, alone, "grey", label, style="--")
    alone[alone == 0] = np.nan
    shares, errors = _column(rows, name) / alone, _column(rows, f"{name}_error") / np.abs(alone)
    panels[1].errorbar(forces, shares, errors, fmt="o", ms=4, elinewidth=0.8, c=COLOURS[0])
    panels[1].axhline(1, c="grey", ls="--", lw=1.3)
    panels[1].set_ylabel(f"over that of {label}")


def _add_slopes(axes: Any, rows: Sequence[Row]) -> None:
    """A scale on the right of the terrace widths: the step height over the width."""
    height = next(
        row[name] * row[name.replace("slope", "terrace_width")]
        for row in rows
        for name in row
        if name.startswith("slope") and row[name]
    )
    low, high = axes.get_ylim()
    digits = (1, 1.5, 2, 3, 5) if high < 10 * low else (1, 2, 5) if high < 1e3 * low else (1,)
    slopes = LogLocator(subs=digits, numticks=9).tick_values(height / high, height / low)
    right = axes.secondary_yaxis("right", ylabel="slope")
    right.set_ticks(height / np.asarray(slopes), [f"{slope:.2g}" for slope in slopes])
    right.set_ticks([], minor=True)
    right.tick_params(direction="in", labelsize=9)
    axes.set_ylim(low, high)


def _column(rows: Sequence[Row], name: str) -> Array:
    return np.array([row[name] for row in rows], dtype=float)


def _join(
    axes: Any,
    x: Array,
    y: Array,
    colour: str,
    label: str,
    logarithmic: bool = False,
    style: str = "o-",
) -> None:
    """Dots at the computed points, and a monotone curve through them."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if not len(x):
        return
    line = np.union1d(x, np.linspace(x[0], x[-1], 200)) if len(x) > 1 else x
    values = y
    if len(x) > 1 and logarithmic:
        sign = np.sign(x[0])
        through = PchipInterpolator(sign * np.log(sign * x), np.log(y))
        values = np.exp(through(sign * np.log(sign * line)))
    elif len(x) > 1:
        values = PchipInterpolator(x, y)(line)
    dots = np.searchsorted(line, x).tolist()
    axes.plot(line, values, style, c=colour, ms=2.5, lw=1.3, markevery=dots, label=label)


def _distinct_widths(rows: Sequence[Row]) -> dict[str, Array]:
    """Facets whose terraces are equally wide share a line, which is labelled with all of them."""
    groups: list[tuple[list[str], Array]] = []
    for name in (name for name in rows[0] if name.startswith("terrace_width")):
        values, normal = _column(rows, name), name.removeprefix("terrace_width").lstrip("_")
        same = [names for names, each in groups if np.allclose(each, values, 1e-3, 0, True)]
        if same:
            same[0].append(normal)
        elif np.isfinite(values).any():
            groups.append(([normal], values))
    if len(groups) > MOST_FACETS:
        groups.sort(key=lambda group: np.nanmean(group[1]))
        groups = [groups[0], groups[-1]]
    if len(groups) == 1:
        return {"": groups[0][1]}
    return {", ".join(f"{float(name):.4g}°" for name in names[:4]): each for names, each in groups}
