"""The charts of refinement studies."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from .charts import add_legend, literal, space_ticks, use_log_scale
from .figures import COLOURS, save
from .study_report import REFINED, Row, describe_method, fitted

ERRORS = {"area_error": "area error A", "distance_error": "distance error D"}
FITS = {"area_error": "fitted_order", "distance_error": "fitted_distance_order"}
LABELS = {
    "size": "cell size",
    "core_radius": "core radius",
    "time_step": "time step",
    "cpu_seconds": "CPU seconds",
    "seconds": "seconds",
}
MARKERS = "osD^vP*"


def draw_study(
    paths: Sequence[Path], rows: Sequence[Row], curves: Sequence[Sequence[tuple[float, ...]]]
) -> None:
    """A row of panels for each error. `curves[level]` lists (time, A, D, ...)."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    figure.suptitle(describe_method(rows[-1]))
    grid = figure.subplots(2, 3)
    _draw_errors(grid[:, :2], {"": rows})
    for index, axes, label in zip((1, 2), grid[:, 2], ERRORS.values(), strict=True):
        axes.set(xlabel="time t", ylabel=label)
        for level, (curve, colour) in enumerate(zip(curves, itertools.cycle(COLOURS))):
            if curve:
                axes.plot(*np.array(curve).T[[0, index]], ".-", c=colour, label=f"level {level}")
        axes.set_ylim(bottom=0)
        space_ticks(axes)
        if axes.lines:
            axes.legend(fontsize=8)
    _save(figure, paths)


def draw_comparison(paths: Sequence[Path], studies: Mapping[str, Sequence[Row]]) -> None:
    figure = Figure(figsize=(10.5, 6.5), layout="constrained")
    methods = {describe_method(rows[-1]) for rows in studies.values()}
    if len(methods) == 1:
        figure.suptitle(methods.pop())
    _draw_errors(figure.subplots(2, 2), studies)
    _save(figure, paths)


def _draw_errors(grid: Any, studies: Mapping[str, Sequence[Row]]) -> None:
    """A above and D below; on the left against what was refined, on the right against the cost."""
    every = [row for rows in studies.values() for row in rows]
    refined = {REFINED.get(row.get("refined", ""), "size") for row in every}
    axis = refined.pop() if len(refined) == 1 else "size"
    cost = "cpu_seconds" if all(row.get("cpu_seconds") for row in every) else "seconds"
    for (by_size, by_cost), (error, name) in zip(grid, ERRORS.items(), strict=True):
        entries = []
        styles = zip(studies.items(), itertools.cycle(COLOURS), itertools.cycle(MARKERS))
        for (label, rows), colour, marker in styles:
            order = fitted(rows[-1], FITS[error])
            legend = ": ".join(filter(None, [literal(label), order and f"order {order}"]))
            for axes, column in ((by_size, axis), (by_cost, cost)):
                if len(points := _points(rows, column, error)):
                    (line,) = axes.plot(*points.T, marker=marker, ms=5, color=colour)
                    if legend and axes is by_size:
                        entries.append((line, legend))
        if len(points := _points(every, axis, error)) > 1:
            sizes = np.array([points[:, 0].min(), points[:, 0].max()])
            below = 0.7 * np.min(points[:, 1] / points[:, 0])
            (line,) = by_size.plot(sizes, below * sizes, ":", color="grey")
            entries.append((line, "first order"))
        if entries and len(studies) == 1:
            add_legend(by_size, entries)
        elif entries:  # a long legend would hide the curves
            add_legend(by_cost, entries, loc="upper left", bbox_to_anchor=(1, 1))
        for axes, column in ((by_size, axis), (by_cost, cost)):
            axes.set(xlabel=LABELS[column], ylabel=name)
            if axes.lines:
                use_log_scale(axes, "xy")
            space_ticks(axes)


def _points(rows: Sequence[Row], x: str, y: str) -> Array:
    """Those that a logarithmic chart can show."""
    points = np.array([(row.get(x), row[y]) for row in rows], dtype=float)
    return points[np.all(np.isfinite(points) & (points > 0), axis=1)]


def _save(figure: Figure, paths: Sequence[Path]) -> None:
    for path in paths:
        save(figure, path, dpi=110)
        figure.set_layout_engine("none")  # finding the layout takes half of the time
