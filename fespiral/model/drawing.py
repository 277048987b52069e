"""Initial steps drawn as polylines, and whether they fit the centers and the domain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array
from ..errors import InputError
from .centers import Centers
from .domains import Domain

SNAP = 1e-3  # an end this near a center or the boundary, relative to the domain's width, is on it


@dataclass(frozen=True, eq=False)
class Step:
    """A polyline that advances to its left. A closed one ends with its first point."""

    points: Array
    layer: int = 0

    @property
    def closed(self) -> bool:
        return bool(np.array_equal(self.points[0], self.points[-1]))


def fit_drawing(steps: Sequence[Step], centers: Centers, domain: Domain) -> tuple[Step, ...]:
    """The steps with each end on its center, or just beyond the boundary.

    The steps that leave a center, less those that arrive there, must number its multiplicity.
    """
    leaving = np.zeros(len(centers), dtype=int)
    fitted = []
    for i, step in enumerate(steps):
        points = step.points[np.append(True, np.diff(step.points, axis=0).any(axis=1))]
        if len(points) < (4 if step.closed else 2):
            raise InputError(f"initial.steps.{i} has too few different points")
        for end, sign in () if step.closed else ((0, 1), (-1, -1)):
            gaps = np.hypot(*(centers.positions - points[end]).T)
            if len(centers) and gaps.min() <= SNAP * domain.width:
                points[end] = centers.positions[gaps.argmin()]
                leaving[gaps.argmin()] += sign
            else:
                points[end] = _beyond(points[end], points[end + sign], domain, i)
        fitted.append(Step(points))
    if (unfit := leaving != centers.multiplicities).any():
        j = unfit.argmax()
        raise InputError(
            f"initial.steps do not fit {centers.name(j)}: its multiplicity is "
            f"{centers.multiplicities[j]}, but the steps that start there less those that end "
            f"there number {leaving[j]}. A step advances to its left, so it starts at a positive "
            "center and ends at a negative one"
        )
    _check_apart(fitted, centers, domain)
    return tuple(fitted)


def prolonged(steps: Sequence[Step], domain: Domain, length: float) -> tuple[Step, ...]:
    """The steps of `fit_drawing`, with each end outside the domain extended by `length`."""
    longer = []
    for i, step in enumerate(steps):
        points = step.points.copy()
        for end, inner in () if step.closed else ((0, 1), (-1, -2)):
            tip, onward = step.points[end], step.points[end] - step.points[inner]
            if domain.contains(tip[None])[0]:
                continue
            points[end] = tip + length * onward / np.hypot(*onward)
            if shapely.LineString([tip, points[end]]).crosses(domain.polygon):
                raise InputError(
                    f"initial.steps.{i} goes on straight beyond an open boundary, and would come "
                    "back into the domain; add a last point that leads away from it"
                )
        longer.append(Step(points))
    return tuple(longer)


def _beyond(end: Array, before: Array, domain: Domain, index: int) -> Array:
    """The end of a step, moved along its last segment until it lies outside the domain."""
    reach = SNAP * domain.width
    if domain.depth(end[None])[0] > reach:
        raise InputError(
            f"initial.steps.{index} has a loose end at ({end[0]:g}, {end[1]:g}): a step ends at "
            "a center, on or beyond the boundary, or has closed = true"
        )
    onward = (end - before) / np.hypot(*(end - before))
    trials = end + reach * np.array([0, 2, 4, 8, 16, 32])[:, None] * onward
    return trials[np.argmax(domain.depth(trials) < -reach / 2)]


def _check_apart(steps: Sequence[Step], centers: Centers, domain: Domain) -> None:
    """Steps may meet only at centers, and must not run through one."""
    lines = [shapely.LineString(step.points) for step in steps]
    cores = shapely.multipoints(centers.positions)
    for i, line in enumerate(lines):
        if not line.is_simple:
            raise InputError(f"initial.steps.{i} crosses itself")
        if not line.intersects(domain.polygon):
            raise InputError(f"initial.steps.{i} lies outside the domain")
        if (met := shapely.contains_xy(line, *centers.positions.T)).any():
            raise InputError(f"initial.steps.{i} runs through {centers.name(met.argmax())}")
    for i, k in shapely.STRtree(lines).query(lines, predicate="intersects").T:
        if i < k and lines[i].intersection(lines[k]).difference(cores).intersects(domain.polygon):
            raise InputError(f"initial.steps.{i} and initial.steps.{k} cross")
