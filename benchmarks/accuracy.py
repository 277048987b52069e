"""What an error costs on the triangle case."""

from collections.abc import Iterator

import matplotlib.figure
import numpy as np

from fespiral.output.charts import use_log_scale
from fespiral.output.figures import COLOURS, save

from . import process
from .baseline import Baseline
from .figure import Figure, listed, noted
from .page import IMAGES
from .settings import TIGHT, scaled

FACTORS = 2.8, 2, 1.4, 1, 0.7, 0.5  # of the default mesh settings


def time_to_error(baseline: Baseline) -> Iterator[Figure]:
    """A machine's speed drifts, so the baseline and the defaults take turns."""
    usual = []
    for _ in range(3):
        baseline.run()
        usual.append(process.run({}))
    runs = {factor: process.run(scaled(factor)) for factor in FACTORS if factor != 1}
    runs[1] = sorted(usual, key=lambda run: run.seconds)[1]
    points = [(runs[factor].seconds / baseline.unit, runs[factor].error) for factor in FACTORS]
    error = baseline.area_error()
    _draw(points, error)

    def label(name: str, run: process.Run) -> str:
        return f"{name}: A = {run.error:.4f} on {run.nodes:,} nodes"

    yield noted(f"the paper's scheme: A = {error:.2f}", f"{listed(baseline.times, '.1f')} s")
    yield baseline.at_most(label("defaults", runs[1]), runs[1].seconds, 0.25)
    others = {"tight": process.run(TIGHT), "×2": runs[2], "×0.5": runs[0.5]}
    for name, run in others.items():
        yield noted(label(name, run), f"{run.seconds / baseline.unit:.2f} B")


def _draw(ours: list[tuple[float, float]], theirs: float) -> None:
    figure = matplotlib.figure.Figure(figsize=(5.6, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel="time of the whole process (B)", ylabel="area error A")
    axes.plot(*np.array(ours).T, "o-", color=COLOURS[0], label="fespiral")
    axes.annotate("defaults", ours[FACTORS.index(1)], (6, 6), textcoords="offset points")
    axes.plot(1, theirs, "s", color=COLOURS[1], label="the paper's coarsest grid")
    use_log_scale(axes, "xy")
    axes.legend(loc="upper left")
    save(figure, IMAGES / "error-time.png", dpi=110)
