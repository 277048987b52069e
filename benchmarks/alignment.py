"""The rate of one spiral on a lattice without the cores' correction, which checks the method."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import laws
from .figure import Figure, within
from .rates import hillock, rate_ratio
from .settings import Changes, scaled

WINDOW = 50  # in ρ; the cells are those of the usual window, of 240
BOUND = 1.2  # per cent, at half the cell size


def _ratio(wulff: Any, factor: float, changes: Changes) -> float:
    law = {"wulff": wulff}
    case = hillock(law, WINDOW).changed(scaled(factor, hillock(law)) | {"mesh.adapt": False})
    return rate_ratio(case.changed({"solver.core_correction": False} | changes))


def uncorrected(wulff: Any, factor: float, changes: Changes) -> Figure:
    return within(f"rate at ×{factor}", [_ratio(wulff, factor, changes)], BOUND)


def uncorrected_rates(changes: Changes) -> Iterator[Figure]:
    """The last three shapes had no part in choosing the defaults."""
    shapes = [{"sides": 3}, {"sides": 6}, laws.random_image(4, 8004)["wulff"]]
    shapes += [laws.TRAPEZOID, laws.UNEVEN_HEXAGON]
    usual, fine = ([_ratio(wulff, factor, changes) for wulff in shapes] for factor in (1, 0.5))
    yield within(
        "rate of a triangle, hexagon, sheared square, trapezoid, uneven hexagon", usual, None
    )
    yield within("the same at ×0.5", fine, BOUND)


def rate_scatter(changes: Changes) -> Iterator[Figure]:
    """On cells within a tenth of the default size."""
    triangle, factors = {"sides": 3}, np.linspace(0.9, 1.1, 9)
    ratios = [_ratio(triangle, factor, changes) for factor in factors]
    yield within("a triangle's rate on nine meshes from ×0.9 to ×1.1", ratios, None)
    reach = {"mesh.core_reach": 2 * np.sqrt(3) + 2.5}
    ratios = [_ratio(triangle, factor, changes | reach) for factor in factors]
    yield within("with a study's `core_reach`", ratios, None)
