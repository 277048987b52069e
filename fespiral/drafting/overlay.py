"""The picture of a fit: the measured steps and the model's, each over the scan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ..arrays import Array
from ..imaging import clean
from ..imaging.hillock import Hillock
from ..model.units import unit_symbol
from ..output.figures import COLOURS
from ..readers.colours import LUMA
from ..readers.scan import Scan

MEASURED, MODEL, SCARS = COLOURS[5], COLOURS[1], COLOURS[4]
LABEL = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}


def overlay_figure(
    scan: Scan, pixel: float, unit: str, hillocks: list[Hillock], steps: list[Array] | None
) -> Figure:
    """`steps` are the model's polylines around the one hillock's center, if there is a model.

    Several hillocks are labelled with their centers' columns and rows.
    """
    width, height = pixel * scan.extent
    figure = Figure(figsize=(12, np.clip(5.5 * height / width, 2, 9) + 0.7), layout="compressed")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    shown, suffix = _shown(scan, pixel, hillocks), f" ({unit_symbol(unit)})" if unit else ""
    known = shown[~np.isnan(shown)]
    low, high = np.quantile(known, [0.01, 0.99]) if len(known) else (0, 1)
    titles = "the steps that were counted", "the model's steps" if steps else "no case was made"
    for axes, title in zip((left, right), titles, strict=True):
        axes.imshow(shown, cmap="gray", vmin=low, vmax=high, extent=(0, width, 0, height))
        axes.set(xlim=(0, width), ylim=(0, height), title=title, xlabel=f"x{suffix}")
        for hillock in hillocks:
            axes.plot(*hillock.center, "o", color=COLOURS[7], mec="black", ms=4, zorder=3)
    if scan.scars is not None:
        marks = np.where(scan.scars[..., None], to_rgba(SCARS, 0.6), 0.0).astype(np.float32)
        left.imshow(marks, extent=(0, width, 0, height))
        left.set_title("the counted steps, and the removed scars")
    left.set_ylabel(f"y{suffix}")
    for hillock in hillocks:
        _draw_counted(left, hillock, labelled=len(hillocks) == 1)
        if len(hillocks) > 1:
            text = "{:.0f},{:.0f}".format(*scan.to_pixel(hillock.center / pixel))
            place = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center"}
            right.annotate(text, tuple(hillock.center), bbox=LABEL, **place)
    if steps:
        right.add_collection(
            LineCollection([hillocks[0].center + each for each in steps], colors=MODEL, lw=0.8)
        )
    return figure


def _draw_counted(axes: Axes, hillock: Hillock, labelled: bool) -> None:
    for facet in hillock.facets:
        curves = hillock.center + facet.curves
        axes.add_collection(LineCollection(list(curves), colors=MEASURED, lw=0.8))
        if labelled and not hillock.is_round:
            text = f"{np.degrees(facet.normal):.1f}°\n{facet.spacing:.4g}"
            x, y = np.nanmean(curves, axis=(0, 1))
            axes.text(x, y, text, ha="center", va="center", bbox=LABEL)


def _shown(scan: Scan, pixel: float, hillocks: list[Hillock]) -> Array:
    """The scan without its line offsets, and without the slopes that would outshine its steps."""
    if scan.colours is not None and all(each.step is None for each in hillocks):
        return scan.colours @ LUMA
    size = np.abs(np.nan_to_num(scan.values)).max()
    if not size:
        return scan.values
    values = clean.levelled(scan.values / size)
    if not hillocks:
        return values
    blur = min(hillocks[0].spacing / pixel / 3, min(values.shape) / 40)
    return values - gaussian_filter(clean.filled(values), blur, mode="nearest")
