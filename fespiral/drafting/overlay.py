"""The picture of a fit: the measured steps and the model's, each over the scan."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ..arrays import Array
from ..imaging import clean
from ..imaging.hillock import Hillock
from ..model.units import unit_symbol
from ..output.figures import COLOURS
from ..readers.colours import LUMA
from ..readers.scan import Scan

MEASURED, MODEL = COLOURS[5], COLOURS[1]


def overlay_figure(
    scan: Scan, pixel: float, unit: str, hillock: Hillock, steps: list[Array]
) -> Figure:
    """`steps` are the model's polylines, relative to the hillock's center."""
    width, height = pixel * scan.extent
    figure = Figure(figsize=(12, np.clip(5.5 * height / width, 2, 9) + 0.7), layout="compressed")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    shown, suffix = _shown(scan, hillock), f" ({unit_symbol(unit)})" if unit else ""
    low, high = np.nanquantile(shown, [0.01, 0.99])
    for axes, title in ((left, "the steps that were counted"), (right, "the model's steps")):
        axes.imshow(shown, cmap="gray", vmin=low, vmax=high, extent=(0, width, 0, height))
        axes.plot(*hillock.center, "o", color=COLOURS[7], mec="black", ms=4, zorder=3)
        axes.set(xlim=(0, width), ylim=(0, height), title=title, xlabel=f"x{suffix}")
    left.set_ylabel(f"y{suffix}")
    for facet in hillock.facets:
        left.add_collection(
            LineCollection(list(hillock.center + facet.curves), colors=MEASURED, lw=0.8)
        )
        left.text(
            *(hillock.center + facet.curves.mean(axis=(0, 1))),
            f"{np.degrees(facet.normal):.1f}°\n{facet.spacing:.4g}",
            ha="center",
            va="center",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2},
        )
    right.add_collection(LineCollection([hillock.center + s for s in steps], colors=MODEL, lw=0.8))
    return figure


def _shown(scan: Scan, hillock: Hillock) -> Array:
    """The scan without its line offsets, and without the slopes that would outshine its steps."""
    if scan.colours is not None and hillock.step is None:
        return scan.colours @ LUMA
    values = clean.levelled(scan.values / np.nanmax(np.abs(scan.values)))
    blur = min(scan.values.shape) / 80
    return values - gaussian_filter(clean.filled(values), blur, mode="nearest")
