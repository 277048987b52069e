"""Pictures of the steps over the shaded terraces. They need no display."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from PIL import Image

from ..analysis.curves import step_curves
from ..analysis.heights import Lattice, height_map, sampled
from ..analysis.solution import Solution, combined
from ..arrays import Array
from ..model.drawing import Step
from ..model.law import Law
from ..model.units import unit_symbol
from .files import replacing

if TYPE_CHECKING:
    from ..reference.front import Front

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
TERRACES = ListedColormap(colormaps["Blues_r"](np.linspace(0.3, 0.97, 256)))
GREY_TERRACES = ListedColormap(colormaps["Greys_r"](np.linspace(0.6, 1.0, 256)))
INK = "#10233f"
PANEL_COLUMNS = 4
MOST_INK = 0.16  # the share of a picture that the steps' lines may cover; denser ones get thinner
PALING = 10.0  # of marks that cover the whole face
THINNEST = 0.25  # points; where that is too thick, every few steps get one contour of the height
# Of final.png, in inches. A layout engine would draw the figure twice to find these.
LEFT, BOTTOM, RIGHT, TOP, GAP, KEY, BAR = 0.95, 0.6, 1.3, 0.45, 0.2, 0.9, 0.2
LONGER_SIDE, LEAST_HEIGHT = 5.2, 2.6


@dataclass(frozen=True)
class Scene:
    """What a picture shows besides the snapshot."""

    laws: Sequence[Law]
    unit: str = ""
    tracked: "Front | None" = None
    time_unit: str = ""


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    with replacing(path) as temporary, rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3
        figure.savefig(temporary, dpi=dpi)


def final_figure(snapshot: Solution, scene: Scene) -> Figure:
    extent = np.ptp(snapshot.points, axis=0)
    width, height = np.maximum(LONGER_SIDE * extent / extent.max(), (1.0, LEAST_HEIGHT))
    panel = LEFT + width + RIGHT
    size = np.array([panel * (1 if snapshot.supersaturation is None else 2), BOTTOM + height + TOP])
    figure = Figure(figsize=tuple(size))

    def place(*inches: float) -> Any:
        return figure.add_axes(tuple(inches / np.tile(size, 2)))

    axes, beside = place(LEFT, BOTTOM, width, height), LEFT + width + GAP
    image = draw(axes, snapshot, pixels=780, time_unit=scene.time_unit)
    label_axes(axes, scene.unit)
    if scene.tracked:
        front = scene.tracked.polyline(snapshot.time, 4 * np.hypot(*extent))
        line = axes.collections[0].get_linewidth()[0]
        axes.plot(*front.T, color=COLOURS[1], lw=line, dashes=(3, 3), label="front tracking")
        axes.legend(loc="upper left", fontsize=8)
    bar = place(beside, BOTTOM, BAR, height - KEY - 2 * GAP)
    figure.colorbar(image, cax=bar, label="height (steps)")
    _draw_shapes(place(beside, BOTTOM + height - KEY, KEY, KEY), scene.laws, font=8)
    if snapshot.supersaturation is not None:
        axes = place(panel + LEFT, BOTTOM, width, height)
        image = _draw_supersaturation(axes, snapshot, snapshot.supersaturation, pixels=780)
        label_axes(axes, scene.unit)
        bar = place(panel + beside, BOTTOM, BAR, height)
        figure.colorbar(image, cax=bar, label="supersaturation σ")
    return figure


def panel_figure(snapshots: Sequence[Solution], scene: Scene) -> Figure:
    """Snapshots side by side, at the width of a printed page."""
    rows = math.ceil(len(snapshots) / PANEL_COLUMNS)
    columns = math.ceil(len(snapshots) / rows)
    width, height = np.ptp(snapshots[0].points, axis=0)
    size = 2.4 * columns + 1.3, (np.clip(2.4 * height / width, 0.8, 4) + 0.4) * rows + 0.3
    figure = Figure(figsize=size, layout="compressed")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, snapshot in zip(grid, snapshots, strict=False):
        draw(axes, snapshot, pixels=500, line=0.7, time_unit=scene.time_unit)
        label_axes(axes, scene.unit)
        axes.label_outer()
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=4)
    for axes in grid[len(snapshots) :]:
        axes.remove()
    draw_key(grid[columns - 1], scene, side=0.3, font=6)
    return figure


def write_animation(path: Path, frame: Callable[[int], Solution], count: int, scene: Scene) -> None:
    """A looping GIF that rests on its last frame."""
    images = []
    for index in range(count):
        figure = Figure(figsize=(6, 5), dpi=110)
        axes = figure.add_axes((0.14, 0.1, 0.69, 0.83))
        draw(axes, frame(index), pixels=480, time_unit=scene.time_unit)
        label_axes(axes, scene.unit)
        draw_key(axes, scene)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(96))
    pauses = [max(40, min(300, 4000 // count))] * (count - 1) + [1500]
    with replacing(path) as temporary:
        images[0].save(temporary, save_all=True, append_images=images[1:], duration=pauses, loop=0)


def draw(axes: Any, snapshot: Solution, pixels: int, line: float = 1.0, time_unit: str = "") -> Any:
    """Returns the image of the heights. Axes of None stand for pyplot's current ones."""
    heights, bounds = height_map(snapshot, pixels)
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.gca()
    layered, (low, high) = len(snapshot.fields) > 1, bounds
    known = heights[np.isfinite(heights)]
    floor, top = (known.min(), known.max()) if known.size else (0, 0)
    image = axes.imshow(
        heights,
        origin="lower",
        extent=bounds.T.ravel(),
        interpolation="nearest",
        cmap=GREY_TERRACES if layered else TERRACES,
        norm=Normalize(floor, max(top, floor + 1)),
    )
    steps = step_curves(_spread(snapshot, 0.0035 * np.max(high - low)) if layered else snapshot)
    title = time_label(snapshot.time, time_unit)
    # The steps of a bunch lie side by side on purpose, so they count as one.
    widest = MOST_INK * _mean_spacing(axes, steps, bounds, known.size / heights.size)
    widest *= len(snapshot.fields)
    if widest >= THINNEST:
        colours = [COLOURS[step.layer % len(COLOURS)] if layered else INK for step in steps]
        lines = [step.points for step in steps]
        axes.add_collection(LineCollection(lines, colors=colours, lw=min(line, widest)))
    else:
        every = _draw_contours(axes, snapshot, 2 * THINNEST / widest * len(snapshot.fields))
        title += f"; a line every {every} steps"
    _draw_marks(axes, snapshot, line)
    centers = snapshot.centers
    for sign, face in ((1, "black"), (-1, "white")):
        chosen = np.sign(centers.multiplicities) == sign
        sizes = 7 * line * np.abs(centers.multiplicities[chosen]) ** 0.5
        axes.scatter(*centers.positions[chosen].T, sizes, face, edgecolors="k", lw=0.5, zorder=3)
    axes.set(xlim=bounds[:, 0], ylim=bounds[:, 1])
    font = "medium" if widest < THINNEST else "large"
    axes.set_title(title, y=1, size=font)  # without y, Matplotlib lays out all ticks to find it
    return image


def _mean_spacing(axes: Any, steps: Sequence[Step], bounds: Array, filled: float) -> float:
    """The face's area over the steps' length, in points. It fills a share of its `bounds`."""
    length = sum(np.hypot(*np.diff(step.points, axis=0).T).sum() for step in steps)
    extent = np.ptp(bounds, axis=0)
    points_per_length = np.min(axes.bbox.size * 72 / axes.figure.dpi / extent)
    return float(points_per_length * filled * extent.prod() / length) if length else np.inf


def _draw_contours(axes: Any, snapshot: Solution, least: float) -> int:
    """Contours of the smoothed height, a round number of steps apart. Returns that number."""
    every = next(m * 10**k for k in itertools.count() for m in (1, 2, 5) if m * 10**k >= least)
    height = combined(snapshot.fields, snapshot.lift.turns) / (2 * np.pi)
    levels = every * np.arange(np.floor(height.min() / every), height.max() / every + 1)
    style = {"colors": INK, "linewidths": 2 * THINNEST, "linestyles": "solid"}
    axes.tricontour(*snapshot.points.T, snapshot.triangles, height, levels, **style)
    return every


def time_label(time: float, unit: str) -> str:
    return f"t = {time:.4g} {unit_symbol(unit)}".rstrip()


def label_axes(axes: Any, unit: str) -> None:
    suffix = f" ({unit_symbol(unit)})" if unit else ""
    axes.set(xlabel=f"x{suffix}", ylabel=f"y{suffix}")


def draw_key(axes: Any, scene: Scene, side: float = 0.18, font: int = 8) -> None:
    if scene.laws:
        _draw_shapes(axes.inset_axes((1.04, 1 - side, side, side)), scene.laws, font)


def _draw_marks(axes: Any, snapshot: Solution, line: float) -> None:
    """Discs of their true size, whose edge keeps the smallest in sight; births as +.

    The discs lie under the steps, and are paler the more of the face they cover.
    """
    for name, rows in snapshot.marks.items():
        if name == "births":
            axes.scatter(
                *rows[:, :2].T, 9 * line, COLOURS[4], marker="+", lw=0.7 * line, zorder=2.5
            )
            continue
        covered = np.sum((2 * rows[:, 2]) ** 2) / np.ptp(snapshot.points, axis=0).prod()
        alpha = 1 / (1 + PALING * covered)
        axes.add_collection(discs(axes, rows, color=COLOURS[1], alpha=alpha, lw=line / 2))


def discs(axes: Any, rows: Array, **style: Any) -> EllipseCollection:
    """Of their true size, from rows of x, y and radius. They lie under the steps."""
    widths, place = 2 * rows[:, 2], {"offsets": rows[:, :2], "offset_transform": axes.transData}
    return EllipseCollection(widths, widths, 0, units="xy", zorder=1.5, **place, **style)


def _draw_supersaturation(axes: Any, snapshot: Solution, sigma: Array, pixels: int) -> Any:
    bounds = np.array([snapshot.points.min(axis=0), snapshot.points.max(axis=0)])
    values = sampled(snapshot, sigma, Lattice.pixels(bounds, pixels))
    image = axes.imshow(values, origin="lower", extent=bounds.T.ravel(), cmap="viridis")
    lines = [step.points for step in step_curves(snapshot)]
    axes.add_collection(LineCollection(lines, colors="white", lw=0.4, alpha=0.7))
    axes.set(xlim=bounds[:, 0], ylim=bounds[:, 1])
    return image


def _draw_shapes(inset: Any, laws: Sequence[Law], font: int) -> None:
    """The Wulff shapes; dashed, the shape that the speeds give, if it is another."""
    inset.set(xticks=[], yticks=[], aspect="equal", anchor="NW")
    inset.set_title("Wulff shape", fontsize=font, y=1)
    for layer, law in enumerate(laws):
        colour = COLOURS[layer % len(COLOURS)] if len(laws) > 1 else INK
        inset.fill(*law.wulff.outline.T, fill=False, color=colour, lw=0.8)
        varies = law.kinetics and law.force.variables
        if law.mobility is not law.wulff and not varies:
            inset.fill(*law.mobility.hull().outline.T, fill=False, color=colour, lw=0.8, ls="--")
    inset.plot(0, 0, "k+", ms=3, mew=0.5)
    inset.margins(0.12)


def _spread(snapshot: Solution, gap: float) -> Solution:
    """The snapshot with the steps of each bunch drawn `gap` apart, so that all can be seen."""
    fields, layers = snapshot.fields.copy(), len(snapshot.fields)
    clearance = np.minimum(gap * _slopes(snapshot), 2 * np.pi)
    for k in range(1, 2 * layers):
        limit = fields[(k - 1) % layers] + 2 * np.pi - clearance
        np.minimum(fields[k % layers], limit, out=fields[k % layers])
    return replace(snapshot, fields=fields, known_lift=snapshot.lift)


def _slopes(snapshot: Solution) -> Array:
    """About |∇(u - θ)| at the nodes, for the mean of the layers' fields."""
    triangles = snapshot.triangles
    phase = snapshot.fields.mean(axis=0)[triangles] - snapshot.lift.theta(triangles)
    sides = snapshot.mesh.spans().swapaxes(0, 1)
    gradient = np.linalg.solve(sides, (phase[:, 1:] - phase[:, :1])[..., None])[..., 0]
    sums = np.bincount(triangles.ravel(), np.repeat(np.hypot(*gradient.T), 3))
    return sums / np.bincount(triangles.ravel())
