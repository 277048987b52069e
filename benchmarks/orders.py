"""What `fespiral study` finds on its defaults: the orders, and the error of a rate.

The studies of orders are kept in results/orders, and go on from there. Remove it to measure anew.
"""

import tempfile
from collections.abc import Iterator, Mapping
from math import nan
from pathlib import Path
from typing import Any

import fespiral
from fespiral.output.study_report import fitted

from . import laws
from .figure import Figure, at_least, at_most, noted
from .rates import hillock
from .settings import Changes

# Each takes the place of the demo's triangle. All have a facet at 0°, along the first step.
SHAPES = {
    "triangle": {"sides": 3},
    "square": {"sides": 4},
    "hexagon": {"sides": 6},
    "pentagon": {"sides": 5},
    "uneven pentagon": laws.LOPSIDED,
    "disc": "isotropic",
}
# These had no part in choosing any setting.
OTHER_SHAPES = {
    "heptagon": {"sides": 7},
    "uneven quadrilateral": {"normals": [0, 100, 170, 265], "energies": [1, 0.9, 1.1, 1]},
    "uneven hexagon": laws.UNEVEN_HEXAGON | {"rotation": -10},
}
SEEDS = range(9000, 9017)  # drawn after the estimate was fixed
FOLDER = Path("results/orders")


def orders(changes: Changes) -> Iterator[Figure]:
    yield from _studies(SHAPES, 4, changes)


def other_orders(changes: Changes) -> Iterator[Figure]:
    yield from _studies(OTHER_SHAPES, 3, changes)


def error_estimates(changes: Changes) -> Iterator[Figure]:
    """Without the correction, a single spiral's exact rate is a fair test of a study's error."""
    chosen = {f"seed {seed}": {"wulff": laws.random_law(seed)["wulff"]} for seed in SEEDS}
    chosen["disc"] = {"wulff": "isotropic"}
    for sides in (0, 4):
        law = {"wulff": laws.shape(sides), "kinetic_exponent": 2}
        chosen[f"{laws.shape_name(sides)}, n = 2"] = law
    held = 0
    for name, law in chosen.items():
        settings = {"mesh.size": 3, "mesh.adapt": False, "output.every": 1000, "output.grid": 0}
        case = hillock(law, 50).changed(settings | changes)
        with tempfile.TemporaryDirectory() as folder:
            *_, last = rows = fespiral.study(case, 3, folder, start=4, against="previous")
        exact, bound = last["exact_growth_rate"], last["growth_rate_error"]
        assert not last["core_correction"]
        held += abs(last["growth_rate"] - exact) <= bound
        errors = ", ".join(f"{(row['growth_rate'] or nan) / exact - 1:+.2%}" for row in rows)
        yield noted(f"{name}, {last['verdict']}", f"{errors}; estimated {bound / exact:.2%}")
    yield at_least(f"of {len(chosen)} estimates, those that hold the exact rate", held, 19)


def _studies(shapes: Mapping[str, Any], levels: int, changes: Changes) -> Iterator[Figure]:
    folders = [FOLDER / (name + ", tight" * bool(changes)) for name in shapes]
    for (name, wulff), folder in zip(shapes.items(), folders, strict=True):
        case = fespiral.load_case("triangle", {"law.wulff": wulff, **changes})
        *_, last = rows = fespiral.study(case, levels, folder)
        assert last["reference"] == "front tracking" and not last["core_correction"]
        assert not any(row["unconverged_steps"] for row in rows)
        for column in ("area_error", "order", "distance_error", "cpu_seconds"):
            listed = ", ".join(f"{row[column]:.3g}" for row in rows if row[column] is not None)
            yield noted(f"{name}: {column}", listed)
        fits = (fitted(last, key) for key in ("fitted_order", "fitted_distance_order"))
        yield noted(f"{name}: fitted orders of A and D", ", ".join(fits))
        yield at_least(f"{name}: least order of A", min(row["order"] for row in rows[1:]), 0.7)
        yield at_least(f"{name}: fitted order of A", last["fitted_order"], 0.9)
        limit = 0.002 * 2 ** (4 - levels)  # first order, to 0.002 at half the default sizes
        yield at_most(f"{name}: A at the finest", last["area_error"], limit)
    fespiral.compare(folders, FOLDER / f"{levels} levels", labels=list(shapes))
