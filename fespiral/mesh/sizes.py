"""A grading as Gmsh's size fields. `field` is gmsh.model.mesh.field, and each field is a tag."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .grading import RIM_GRADING, Grading

GENTLE = 8.0  # a collar's cells grow slowly until grading · distance is this many core sizes

Scaling = Callable[[Any], Any]  # from lengths in the metric to Gmsh's


@dataclass(frozen=True)
class Collar:
    """The tags of the two surfaces, of the curves between them, and of the point in the middle."""

    window: int
    surface: int
    edge: list[int]
    middle: int


def graded_size(
    field: Any, hubs: dict[float, list[int]], paths: list[int], grading: Grading, scaled: Scaling
) -> int:
    """The formula of `Grading`: the least of linear functions of the distances to some points.

    `hubs` are the centers' point tags by core radius, and `paths` those on the corners' paths.
    """
    sizes = [_constant(field, scaled(grading.size))]

    def add_ramps(points: list[int], radius: float, ramps: list[tuple[float, float]]) -> None:
        distance = _distance(field, points)
        for start, slope in ramps:
            if start < grading.size:
                end = radius + (grading.size - start) / slope
                sizes.append(
                    _ramp(field, distance, *map(scaled, (radius, start, end, grading.size)))
                )

    for radius, points in hubs.items():
        rim = RIM_GRADING * radius, RIM_GRADING
        add_ramps(points, radius, [(grading.core_size, grading.grading), rim])
    if paths:
        add_ramps(paths, grading.corner_reach, [(grading.corner_size, grading.corner_grading)])
    return _combined(field, "Min", sizes)


def with_collar(field: Any, size: int, collar: Collar, grading: Grading, scaled: Scaling) -> int:
    """`size` in the window. In the collar, cells grow slowly near the cores and fast beyond."""
    width, gentle = scaled(grading.collar), field.add("Extend")
    field.setNumbers(gentle, "CurvesList", collar.edge)
    field.setNumbers(gentle, "SurfacesList", [collar.surface])
    field.setNumber(gentle, "DistMax", width)
    field.setNumber(gentle, "SizeMax", scaled(grading.size) + grading.grading * width)
    start = max(0.5, scaled(GENTLE * grading.core_size / grading.grading))
    largest = grading.collar_grading * width
    steep = _ramp(field, _distance(field, [collar.middle]), start, 0.0, start + width, largest)
    outer = _combined(field, "Max", [gentle, steep])
    parts = [_restricted(field, size, collar.window), _restricted(field, outer, collar.surface)]
    field.setNumber(parts[1], "IncludeBoundary", 0)
    return _combined(field, "Min", [*parts, _constant(field, largest)])


def _constant(field: Any, size: float) -> int:
    tag = field.add("Constant")
    field.setNumber(tag, "VOut", size)
    return tag


def _distance(field: Any, points: list[int]) -> int:
    tag = field.add("Distance")
    field.setNumbers(tag, "PointsList", points)
    return tag


def _ramp(field: Any, distance: int, near: float, small: float, far: float, large: float) -> int:
    tag = field.add("Threshold")
    values = {"DistMin": near, "SizeMin": small, "DistMax": far, "SizeMax": large}
    for name, value in {"InField": distance, **values}.items():
        field.setNumber(tag, name, value)
    return tag


def _restricted(field: Any, size: int, surface: int) -> int:
    tag = field.add("Restrict")
    field.setNumber(tag, "InField", size)
    field.setNumbers(tag, "SurfacesList", [surface])
    return tag


def _combined(field: Any, kind: str, sizes: Sequence[int]) -> int:
    tag = field.add(kind)
    field.setNumbers(tag, "FieldsList", sizes)
    return tag
