"""The order at which the steps' position converges, by `fespiral study` on its defaults.

The studies are kept in results/orders, and go on from there. Remove it to measure anew.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import fespiral
from fespiral.output.study_report import fitted

from . import laws
from .figure import Figure, at_least, at_most, noted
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
LEVELS = 4
FOLDER = Path("results/orders")


def orders(changes: Changes) -> Iterator[Figure]:
    yield from _studies(SHAPES, changes)


def other_orders(changes: Changes) -> Iterator[Figure]:
    yield from _studies(OTHER_SHAPES, changes)


def _studies(shapes: Mapping[str, Any], changes: Changes) -> Iterator[Figure]:
    folders = [FOLDER / (name + ", tight" * bool(changes)) for name in shapes]
    for (name, wulff), folder in zip(shapes.items(), folders, strict=True):
        case = fespiral.load_case("triangle", {"law.wulff": wulff, **changes})
        *_, last = rows = fespiral.study(case, LEVELS, folder)
        assert last["reference"] == "front tracking" and not last["core_correction"]
        assert not any(row["unconverged_steps"] for row in rows)
        for column in ("area_error", "order", "distance_error", "cpu_seconds"):
            listed = ", ".join(f"{row[column]:.3g}" for row in rows if row[column] is not None)
            yield noted(f"{name}: {column}", listed)
        fits = (fitted(last, key) for key in ("fitted_order", "fitted_distance_order"))
        yield noted(f"{name}: fitted orders of A and D", ", ".join(fits))
        yield at_least(f"{name}: least order of A", min(row["order"] for row in rows[1:]), 0.7)
        yield at_least(f"{name}: fitted order of A", last["fitted_order"], 0.9)
        yield at_most(f"{name}: A at the finest", last["area_error"], 0.002)
    fespiral.compare(folders, FOLDER, labels=list(shapes))
