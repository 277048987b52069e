"""The steps of several times in one frame, as in the paper's figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..analysis.curves import step_curves
from ..analysis.solution import Solution
from .figures import Scene, label_axes, time_label

TRACKED: dict[str, Any] = {"lw": 0.7, "dashes": (4, 3)}


def superposed_figure(snapshots: Sequence[Solution], scene: Scene) -> Figure:
    figure = Figure(figsize=(6.6, 5), layout="compressed")
    axes, first = figure.subplots(), snapshots[0]
    low, high = first.points.min(axis=0), first.points.max(axis=0)
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(snapshots)))
    for snapshot, colour in zip(snapshots, colours, strict=True):
        label = time_label(snapshot.time, scene.time_unit)
        lines = [step.points for step in step_curves(snapshot)]
        axes.add_collection(LineCollection(lines, colors=[colour], lw=1.3, label=label))
        if scene.tracked:
            front = scene.tracked.polyline(snapshot.time, 4 * np.hypot(*(high - low)))
            axes.plot(*front.T, color=colour, **TRACKED)
    if scene.tracked:
        axes.plot([], [], color="grey", label="front tracking", **TRACKED)
    axes.plot(*first.centers.positions.T, "k.", ms=4)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    label_axes(axes, scene.unit)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    return figure
