"""Step energies and mobilities that are formulas in the normal's angle, and polygons for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from ..arrays import Array, direction
from ..errors import InputError
from .formula import Formula
from .shapes import SLACK, TURN, Disc, Polygon, Shape

SAMPLES = 48  # facets that stand for a whole circle
FINE = np.linspace(0, TURN, 14400, endpoint=False)  # the angles at which a formula is examined
CUSP = 0.01  # the least jump of γ', over γ, that is kept as a facet
DENT = 1e-5  # γ is not convex if it exceeds its convex hull by this share


@dataclass(frozen=True, eq=False)
class Anisotropy:
    """A positive function γ of the normal's angle: the formula, turned by `rotation` radians.

    Its Wulff shape has a facet at each cusp of γ, and a corner wherever γ + γ'' <= 0.
    """

    formula: Formula
    rotation: float = 0.0
    samples: int = SAMPLES

    def __post_init__(self) -> None:
        values = self.formula.of("angle", np.append(FINE, TURN))
        if not (sound := np.isfinite(values) & (values > 0)).all():
            first = sound.argmin()
            raise InputError(
                f"the formula gives {values[first]:.3g} at the angle {first * FINE[1]:.4g}; "
                "it must be positive for all from 0 to 2π"
            )
        jumps = np.abs(np.diff(np.log(np.append(values, values[0]))))
        if jumps[-1] > 1e-6 or jumps.max() > 0.05:
            where = TURN if jumps[-1] > 1e-6 else FINE[jumps.argmax()]
            raise InputError(
                f"the formula jumps at the angle {where:.4g}. It must be continuous, and the same "
                "at 0 and 2π; the angle is in radians"
            )

    def __call__(self, angles: Array) -> Array:
        return self.formula.of("angle", np.mod(angles - self.rotation, TURN))

    @cached_property
    def cusps(self) -> Array:
        """The angles at which γ' jumps, found by zooming in on the largest second differences."""
        angles, gap = FINE + self.rotation, FINE[1]
        bend = np.abs(_second_difference(self(angles))) / self(angles)
        peaks = (bend > CUSP * gap) & (bend >= np.roll(bend, 1)) & (bend > np.roll(bend, -1))
        found = angles[peaks]
        while len(found) and gap > 1e-11:
            gap /= 4
            near = found[:, None] + gap * np.arange(-5, 6)
            bends = np.abs(np.diff(self(near), 2))
            if not (sharp := bends.max(axis=1) > CUSP / 4 * gap * self(found)).any():
                return np.empty(0)
            found = near[np.arange(len(found)), bends.argmax(axis=1) + 1][sharp]
        return found

    @cached_property
    def wulff(self) -> Polygon:
        """The Wulff shape, with thousands of facets wherever it is curved."""
        return self.polygon(_distinct(self.cusps, FINE + self.rotation))

    @cached_property
    def missing(self) -> Array:
        """Rows (from, to) of the angles at which γ is not convex. Steps have no such normals."""
        shape = self.wulff
        dented = FINE[self(FINE) > (1 + DENT) * shape.support(direction(FINE))]
        before = np.unique((np.searchsorted(shape.angles, dented) - 1) % len(shape.angles))
        return np.column_stack([shape.angles, shape.angles + shape.turns])[before]

    def polygon(self, angles: Array) -> Polygon:
        """The points x with n·x <= γ(n) for these normals, without the facets that are cut off."""
        values = self(angles)
        polar = direction(angles) * (values.mean() / values)[:, None]
        kept = np.sort(ConvexHull(polar, qhull_options="C-1e-10").vertices)
        return Polygon.from_facets(angles[kept], values[kept])

    def describe_missing(self) -> str:
        ranges = [
            f"{low % 360:.1f}° to {high % 360:.1f}°" for low, high in np.degrees(self.missing)
        ]
        return ", ".join(ranges[:6]) + ", ..." * (len(ranges) > 6)


def sampled(
    wulff: Shape | Anisotropy, kinetic: Shape | Anisotropy | None, beta: Anisotropy | None
) -> tuple[Shape, Shape]:
    """The Wulff shape and the mobility kinetic / β, with polygons in place of formulas.

    Both get the same normals as far as they can, since front tracking then applies. A polygon stays
    as it is, and β is taken at its facets. Without a kinetic shape, the Wulff shape is that too.
    """
    formulas = [each for each in (wulff, kinetic, beta) if isinstance(each, Anisotropy)]
    if not formulas:
        assert not isinstance(wulff, Anisotropy) and not isinstance(kinetic, Anisotropy)
        return wulff, kinetic or wulff
    energy = wulff.wulff if isinstance(wulff, Anisotropy) else wulff
    speed = _values(kinetic or energy, FINE) / _values(beta or Disc(), FINE)
    fixed = [each.cusps for each in formulas]
    fixed += [wulff.missing.ravel()] if isinstance(wulff, Anisotropy) else []
    fixed += [each.angles for each in (wulff, kinetic) if isinstance(each, Polygon)]
    curved = np.maximum(_density(speed), _density(_values(wulff, FINE)) * _has_normals(energy))
    count = max(each.samples for each in formulas)
    angles = _spread(_distinct(*fixed), curved, count, formulas[0].rotation)

    if isinstance(wulff, Anisotropy):
        wulff = wulff.polygon(angles)
    elif isinstance(wulff, Disc):
        wulff = Polygon.from_facets(angles, np.ones(len(angles)))
    mobility = kinetic or wulff
    if not isinstance(mobility, Polygon):
        mobility = Polygon.from_facets(angles, _values(mobility, angles))
    if beta:
        speeds = mobility.distances / beta(mobility.angles)
        mobility = Polygon(mobility.angles, speeds, mobility.listed)
    return wulff, mobility


def _values(function: Shape | Anisotropy, angles: Array) -> Array:
    if isinstance(function, Anisotropy):
        return function(angles)
    return function.support(direction(angles))


def _second_difference(values: Array) -> Array:
    return np.roll(values, 1) - 2 * values + np.roll(values, -1)


def _density(values: Array) -> Array:
    """sqrt(|γ + γ''| / γ), with which all facets miss γ by the same share. A cusp adds nothing."""
    density = np.sqrt(np.abs(1 + _second_difference(values) / (FINE[1] ** 2 * values)))
    return np.median([np.roll(density, shift) for shift in range(-3, 4)], axis=0)


def _has_normals(shape: Shape) -> Array:
    """Which of the FINE angles lie in no corner of the shape."""
    if isinstance(shape, Disc):
        return np.ones(len(FINE), dtype=bool)
    return shape.turns[np.searchsorted(shape.angles, FINE) - 1] < TURN / 360


def _spread(fixed: Array, density: Array, count: int, start: float) -> Array:
    """The `fixed` angles, and others between them: `count` in a turn where the density is 1."""
    angles = np.concatenate([FINE + lap * TURN for lap in (-1, 0, 1, 2)])
    weight = (np.cumsum(np.tile(density, 4)) - np.tile(density, 4) / 2) * count / len(FINE)
    if not len(fixed):  # a multiple of `count` keeps the symmetries of the formula
        pieces = count * max(1, round(density.mean()))
        first = np.interp(start % TURN, angles, weight)
        return np.interp(
            first + density.mean() * count * np.arange(pieces) / pieces, weight, angles
        )
    ends = np.interp(np.append(fixed, fixed[0] + TURN), angles, weight)
    between = [
        np.linspace(a, b, round(b - a) + 1)[1:-1] for a, b in zip(ends, ends[1:], strict=False)
    ]
    return _distinct(fixed, np.interp(np.concatenate(between), weight, angles))


def _distinct(*groups: Sequence[float] | Array) -> Array:
    """The angles in order. Of two that nearly agree, that of the earlier group is kept."""
    kept = np.empty(0)
    for group in groups:
        angles = np.sort(np.mod(np.add(group, SLACK), TURN) - SLACK)
        angles = angles[np.diff(angles, prepend=-1) > 1e-4]
        gaps = np.abs(np.mod(angles[:, None] - kept + np.pi, TURN) - np.pi)
        kept = np.append(kept, angles[gaps.min(axis=1, initial=1.0) > 1e-4])
    return np.sort(kept)
