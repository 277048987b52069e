"""The steps of several times in one frame, as in the paper's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..analysis.curves import step_curves
from ..analysis.solution import Solution
from ..model.units import unit_symbol
from .figures import Scene, label_axes


def superposed_figure(snapshots: Sequence[Solution], scene: Scene) -> Figure:
    figure = Figure(figsize=(6.6, 5), layout="compressed")
    axes, first = figure.subplots(), snapshots[0]
    low, high = first.points.min(axis=0), first.points.max(axis=0)
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(snapshots)))
    for snapshot, colour in zip(snapshots, colours, strict=True):
        label = f"t = {snapshot.time:.4g} {unit_symbol(scene.time_unit)}".rstrip()
        lines = [step.points for step in step_curves(snapshot)]
        axes.add_collection(LineCollection(lines, colors=[colour], lw=1.3, label=label))
    for snapshot in snapshots if scene.tracked else ():
        assert scene.tracked
        front = scene.tracked.polyline(snapshot.time, 4 * np.hypot(*(high - low)))
        label = "front tracking" if snapshot is first else ""
        axes.plot(*front.T, color="#D55E00", lw=0.6, dashes=(4, 3), label=label)
    axes.plot(*first.centers.positions.T, "k.", ms=4)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    label_axes(axes, scene.unit)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    return figure
