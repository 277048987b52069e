"""What an error costs on the triangle case."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib.figure
import numpy as np

from fespiral.output.charts import use_log_scale
from fespiral.output.figures import COLOURS, save

from . import process
from .baseline import Baseline
from .figure import Figure, at_most, noted
from .settings import TIGHT, scaled

FACTORS = 2.8, 2, 1.4, 1, 0.7, 0.5  # of the default mesh settings
PICTURE = Path("results/error-time.png")

Point = tuple[float, float]  # seconds and A


def defaults(baseline: Baseline) -> Iterator[Figure]:
    """A shared machine's speed drifts, so this close race is run in turns."""
    ratios = [process.run({}).seconds / baseline.run(1)[0] for _ in range(3)]
    listed = ", ".join(f"{ratio:.3f}" for ratio in ratios)
    yield at_most(f"triangle on defaults, median of {listed}", float(np.median(ratios)), 0.25, " B")


def time_to_error(baseline: Baseline) -> Iterator[Figure]:
    unit, error = baseline.coarsest
    yield noted("baseline", f"A = {error:.3f} in {unit:.1f} s")
    runs = {factor: process.run(scaled(factor)) for factor in FACTORS}
    for factor, run in runs.items():
        summary = run.summary
        yield noted(
            f"mesh × {factor}: {run.nodes:,} nodes, {summary['steps']:,} time steps of "
            f"{summary['iterations_per_step']:.1f} iterations",
            f"A = {run.error:.4f}, D = {summary['distance_error']:.3f}, {run.seconds / unit:.2f} B",
        )
    _draw([(run.seconds, run.error) for run in runs.values()], baseline)
    for factor, run in runs.items():
        if run.error <= 0.002 and process.run(scaled(factor) | TIGHT).error <= 0.002:
            yield baseline.at_most(f"A ≤ 0.002, at mesh × {factor}", run.seconds, 0.7)
            return
    yield Figure("A ≤ 0.002", "not reached", "≤ 0.7 B", False)


def _draw(ours: list[Point], baseline: Baseline) -> None:
    figure = matplotlib.figure.Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds, whole process on one core", ylabel="area error A")
    axes.plot(*np.array(ours).T, "o-", color=COLOURS[0], label="fespiral")
    axes.annotate("default", ours[FACTORS.index(1)], (6, 6), textcoords="offset points")
    label = "the paper's finite differences" if baseline.program else 'scheme = "paper"'
    axes.plot(*baseline.coarsest, "s", color=COLOURS[1], label=label)
    use_log_scale(axes, "xy")
    axes.legend(loc="center right")
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    save(figure, PICTURE, dpi=100)
