"""Faces that are many hundred critical lengths wide, on defaults. The units are ρ and v."""

import tempfile
from collections.abc import Iterable, Iterator

import numpy as np

import fespiral

from .figure import Figure, near, noted
from .rates import hillock
from .settings import Changes

LAWS = {
    "square": {"wulff": {"sides": 4}},
    "triangle": {"wulff": {"sides": 3, "rotation": 10}},
    "hexagon, n = 3": {"wulff": {"sides": 6}, "kinetic_exponent": 3},
    "pentagon": {"wulff": {"sides": 5}},
    "disc": {"wulff": "isotropic"},
}


def crossed(name: str, width: float) -> fespiral.Case:
    """One spiral, until its steps have reached the corners of a square window."""
    case = hillock(LAWS[name], width)
    corners = width / 2 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    end = 1.05 * case.laws[0].mobility.gauge(corners).max() + 40
    return case.changed({"time": {"end": round(end)}})


def wide_faces(
    changes: Changes, names: Iterable[str] = LAWS, width: float = 1500
) -> Iterator[Figure]:
    """The rate, and each facet's terrace width, which far from the center is speed × period."""
    for name in names:
        case = crossed(name, width).changed(changes)
        with tempfile.TemporaryDirectory() as folder:
            summary = fespiral.run(case, folder).summary
        exact, label = summary["exact_growth_rate"], f"{name}, {width:g}ρ wide"
        yield near(f"{label}: rate", summary["growth_rate"] or np.nan, exact, 1)
        law = case.laws[0]
        normals = np.radians([facet["normal"] for facet in summary["facets"]])
        widths = law.mobility.support(np.column_stack([np.cos(normals), np.sin(normals)])) / exact
        errors = [facet["step_spacing"] for facet in summary["facets"]] / widths - 1
        yield noted(f"{label}: worst terrace width", f"{errors[np.abs(errors).argmax()]:+.2%}")
