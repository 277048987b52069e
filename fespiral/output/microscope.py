"""The face as an atomic force microscope shows it: in false colour, lit from one side."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from PIL import Image
from scipy.ndimage import gaussian_filter

from ..analysis.heights import Lattice, height_map
from ..analysis.solution import Solution
from ..arrays import Array
from ..model.units import unit_symbol
from .figures import Scene, discs, time_label
from .files import replacing
from .grids import filled

GOLD = ListedColormap(colormaps["afmhot"](np.linspace(0.15, 0.85, 256)))
PIXELS, TIP = 900, 1.2  # on the longer side; and the blur, in pixels
LIGHT = np.array([-0.9, 0.45])  # where it comes from
FRAME_RISE = 1 / 8  # of a step: the face rises by no more between two frames of the movie,
FRAMES = 60, 400  # within these limits on their number


class Microscope:
    """One figure for many snapshots. Its colours span the heights of the `examples`."""

    def __init__(self, examples: Sequence[Solution], scene: Scene, step_height: float) -> None:
        self._scene, self._step_height = scene, step_height
        spans = [np.nanpercentile(np.abs(_heights(each)), 99) for each in examples]
        reach = step_height * np.max([0.75, *spans])
        self._colours = ScalarMappable(Normalize(-reach, reach), GOLD)
        bounds = np.array([examples[0].points.min(axis=0), examples[0].points.max(axis=0)])
        width, height = extent = np.ptp(bounds, axis=0)
        inches = np.maximum(6 * extent / extent.max(), 2) + np.array([1.1, 0.4])
        self.figure = Figure(figsize=inches, dpi=100, layout="compressed")
        axes = self._axes = self.figure.subplots()
        axes.set(xticks=[], yticks=[], xlim=bounds[:, 0], ylim=bounds[:, 1])
        self._image = axes.imshow([[0]], origin="lower", extent=tuple(bounds.T.ravel()))
        unit = unit_symbol(scene.unit)
        label = f"height ({unit or 'steps'})" if unit or step_height == 1 else "height"
        self.figure.colorbar(self._colours, ax=axes, label=label, aspect=20 * height / extent.max())
        length = np.diff(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, width))[0]
        bar = AnchoredSizeBar(
            axes.transData,
            length,
            f"{length:g} {unit}".rstrip(),
            "lower right",
            pad=0.4,
            borderpad=0.5,
            sep=3,
            size_vertical=extent.max() / 150,
        )
        bar.patch.set(alpha=0.75, linewidth=0)
        axes.add_artist(bar)

    def show(self, snapshot: Solution) -> None:
        heights = _heights(snapshot)
        seen = gaussian_filter(filled(heights), TIP, mode="nearest")
        up, right = np.gradient(seen)
        # A step that faces the light is bright, and one that faces away is dark. All cast a shadow.
        lit = -(LIGHT[0] * right + LIGHT[1] * up) - 0.5 * np.hypot(right, up)
        shade = np.tanh(3 * TIP * lit)[..., None]
        colours = self._colours.to_rgba(self._step_height * seen)
        colours[..., :3] += 0.8 * shade * np.where(shade > 0, 1 - colours, colours)[..., :3]
        colours[..., 3] = np.isfinite(heights)
        self._image.set_data(colours)
        for specks in list(self._axes.collections):
            specks.remove()
        if (rows := snapshot.marks.get("stoppers")) is not None:
            specks = discs(self._axes, rows, facecolor="white", alpha=0.35, linewidth=0)
            self._axes.add_collection(specks, autolim=False)
        self._axes.set_title(time_label(snapshot.time, self._scene.time_unit), loc="left")

    def write_movie(self, path: Path, snapshots: Iterator[Solution]) -> None:
        """A looping GIF. Its frames share one layout and one palette, so that nothing flickers."""
        canvas, images = FigureCanvasAgg(self.figure), list[Image.Image]()

        def photograph() -> Image.Image:
            canvas.draw()
            return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

        palette = photograph().quantize(128)
        self.figure.set_layout_engine("none")
        for snapshot in snapshots:
            self.show(snapshot)
            images.append(photograph().quantize(palette=palette, dither=Image.Dither.NONE))
        with replacing(path) as temporary:
            images[0].save(temporary, save_all=True, append_images=images[1:], duration=50, loop=0)


def _heights(snapshot: Solution) -> Array:
    """Over their mean, in steps. A tilted face is levelled, as a scan would be."""
    heights, bounds = height_map(snapshot, PIXELS)
    heights += snapshot.topology.fall(Lattice.pixels(bounds, PIXELS).points())
    return heights - np.nanmean(heights)


def in_between(frame: Callable[[int], Solution], times: Array, rise: float) -> Iterator[Solution]:
    """Snapshots at even times, with u linear in time between the stored frames.

    `rise` is how far the face moves in all, in steps. The marks are those of the nearer frame.
    """
    count = int(np.clip(rise / FRAME_RISE, *FRAMES)) if len(times) > 1 else 1
    held: dict[int, Solution] = {}
    for time in np.linspace(times[0], times[-1], count):
        place = np.interp(time, times, np.arange(len(times)))
        held = {k: held.get(k) or frame(k) for k in (int(place), int(np.ceil(place)))}
        early, late = held[int(place)], held[int(np.ceil(place))]
        # A resume on other ranks puts the nodes in another order.
        order = np.lexsort(late.points.T)[np.argsort(np.lexsort(early.points.T))]
        fields = early.fields + place % 1 * (late.fields[:, order] - early.fields)
        marks = held[round(place)].marks
        yield dataclasses.replace(
            early, time=time, fields=fields, marks=marks, known_lift=early.lift
        )
