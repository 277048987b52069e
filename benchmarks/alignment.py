"""The rate of one spiral on a lattice without the cores' correction, which checks the method."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np

from fespiral.case.tracked import exact_growth_rate
from fespiral.output.charts import use_log_scale
from fespiral.output.figures import COLOURS, save

from . import laws
from .figure import Figure, at_least, at_most, noted
from .rates import hillock, steady_rate
from .settings import Changes, scaled

SHAPES = {"triangle": {"sides": 3}, "parallelogram": laws.RHOMBUS, "hexagon": {"sides": 6}}
FACTORS = 2, 1.4, 1, 0.7, 0.5  # of the default mesh settings
WINDOW = 50  # in ρ; the cells are those of the usual window, of 240
BOUND, SMALL = 1.2, 0.5  # per cent: at half the cell size; and too small to have an order
PICTURE = Path("results/rate-error.png")


def rate_error(wulff: Any, factor: float, changes: Changes) -> float:
    """In per cent."""
    law = {"wulff": wulff}
    case = hillock(law, WINDOW).changed(scaled(factor, hillock(law)) | {"mesh.adapt": False})
    case = case.changed({"solver.core_correction": False} | changes)
    return 100 * (steady_rate(case) / exact_growth_rate(case) - 1)


def uncorrected(wulff: Any, factor: float, changes: Changes, name: str = "") -> Figure:
    return _within_bound(name, factor, rate_error(wulff, factor, changes))


def _within_bound(name: str, factor: float, error: float) -> Figure:
    label = f"uncorrected rate at × {factor}, {name}, off by {error:+.2f}%"
    return at_most(label, abs(error), BOUND, "%")


def _judged(name: str, errors: list[float]) -> Iterator[Figure]:
    listed = ", ".join(f"{error:+.2f}" for error in errors)
    yield noted(f"uncorrected rate, {name}, at × {FACTORS}", f"{listed}%")
    yield _within_bound(name, FACTORS[-1], errors[-1])
    if abs(errors[-1]) > SMALL:
        order = np.polyfit(np.log(FACTORS), np.log(np.abs(errors)), 1)[0]
        yield at_least("its order", order, 0.8)


def other_uncorrected_rates(changes: Changes) -> Iterator[Figure]:
    """Shapes that had no part in choosing the defaults."""
    shapes = {
        f"{sides} sides, sheared and turned": laws.random_image(sides, 8000 + sides)["wulff"]
        for sides in (3, 4, 6)
    }
    shapes |= {"trapezoid": laws.TRAPEZOID, "uneven hexagon": laws.UNEVEN_HEXAGON}
    for name, wulff in shapes.items():
        yield uncorrected(wulff, 0.5, changes, name)


def rate_scatter(changes: Changes) -> Iterator[Figure]:
    """A triangle's uncorrected rate, as the cells on its critical length go from 8 to 10."""
    critical = 2 * np.sqrt(3)
    case = hillock({"wulff": {"sides": 3}}, WINDOW).changed({"solver.core_correction": False})
    for beyond in (1, 2.5):
        errors = []
        for cell in critical / np.linspace(8, 10, 9):
            mesh = {"size": 8 * cell, "core_size": cell, "grading": 0.37 * cell}
            mesh |= {"core_radius": cell / 2, "core_reach": critical + beyond}
            rate = steady_rate(case.changed({"mesh": mesh} | changes))
            errors.append(f"{100 * (rate / exact_growth_rate(case) - 1):+.1f}")
        yield noted(
            f"finest cells to {beyond}ρ beyond the critical length", ", ".join(errors) + "%"
        )


def rate_picture(changes: Changes) -> Iterator[Figure]:
    """The rates without the correction and with it, and a picture of both."""
    figure = matplotlib.figure.Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="cell size over the default", ylabel="error of the rate (%)")
    for (name, wulff), colour in zip(SHAPES.items(), COLOURS, strict=False):
        plain, corrected = (
            [rate_error(wulff, f, changes | {"solver.core_correction": on}) for f in FACTORS]
            for on in (False, True)
        )
        yield from _judged(name, plain)
        yield noted(f"corrected rate, {name}", ", ".join(f"{each:+.2f}" for each in corrected))
        axes.plot(FACTORS, plain, "o-", color=colour, label=name)
        axes.plot(FACTORS, corrected, "o--", color=colour, mfc="w", label=f"{name}, corrected")
    axes.axhline(0, color="k", lw=0.5)
    use_log_scale(axes, "x")
    axes.legend(fontsize=8, ncols=2)
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    save(figure, PICTURE, dpi=100)
