"""Wulff shapes: convex polygons around the origin, and the unit disc."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, bearing, cross, direction
from ..errors import InputError

TURN = 2 * np.pi
SLACK = 1e-9  # angles, and lengths relative to the shape's, below this count as zero


@dataclass(frozen=True, eq=False)
class Polygon:
    """The points x with N_j·x <= distances[j], where N_j is the unit vector at angles[j].

    The angles increase within [0, 2π). Facet j was number listed[j] in the user's description.
    """

    angles: Array
    distances: Array
    listed: Array

    @classmethod
    def from_facets(cls, angles: Array, distances: Array) -> "Polygon":
        """The polygon of facets given in any order. It is not checked for convexity."""
        angles = np.mod(angles + SLACK, TURN) - SLACK
        order = np.argsort(angles)
        return cls(angles[order], np.asarray(distances, dtype=float)[order], order)

    @cached_property
    def normals(self) -> Array:
        return direction(self.angles)

    @cached_property
    def tangents(self) -> Array:
        """Unit vectors along the facets, counter-clockwise."""
        return direction(self.angles + np.pi / 2)

    @cached_property
    def turns(self) -> Array:
        """The angles from each normal to the next."""
        return np.diff(self.angles, append=self.angles[0] + TURN)

    @cached_property
    def vertices(self) -> Array:
        """Facet j runs counter-clockwise from vertex j to vertex j + 1."""
        gap = self.angles - np.roll(self.angles, 1)
        along = (self.distances * np.cos(gap) - np.roll(self.distances, 1)) / np.sin(gap)
        return self.distances[:, None] * self.normals + along[:, None] * self.tangents

    @cached_property
    def lengths(self) -> Array:
        """The facets' lengths ℓ_j; negative for a facet that its neighbours cut off."""
        return np.sum((np.roll(self.vertices, -1, axis=0) - self.vertices) * self.tangents, axis=1)

    @property
    def size(self) -> float:
        """Twice the area over the perimeter: the inradius, if the polygon is regular."""
        return float(self.lengths @ self.distances / self.lengths.sum())

    @property
    def reach(self) -> float:
        """The distance of the farthest point from the origin."""
        return float(np.hypot(*self.vertices.T).max())

    @property
    def outline(self) -> Array:
        return self.vertices

    def support(self, p: Array) -> Array:
        """γ(p), the largest p·x over the shape: distances[j] at N_j, and linear in between."""
        corner = np.searchsorted(self.angles, np.mod(bearing(p), TURN)) % len(self.angles)
        return np.sum(self.vertices[corner] * p, axis=-1)

    def gauge(self, x: Array) -> Array:
        """γ°(x): the factor by which the shape must grow for its boundary to reach x."""
        return np.max(x @ (self.normals / self.distances[:, None]).T, axis=-1)

    def has_normals_of(self, other: "Shape") -> bool:
        return (
            isinstance(other, Polygon)
            and len(other.angles) == len(self.angles)
            and np.allclose(other.angles, self.angles, atol=1e-7)
        )

    def negated(self) -> "Polygon":
        """The shape of a pit: this one turned by 180°, with its facets listed alike."""
        order = np.argsort(self.listed)
        return Polygon.from_facets(self.angles[order] + np.pi, self.distances[order])

    def hull(self) -> "Polygon":
        """The same set of points, without the facets that do not touch it."""
        shape = self
        while shape.lengths.min() <= SLACK * shape.distances.max():
            keep = np.arange(len(shape.angles)) != shape.lengths.argmin()
            shape = Polygon(shape.angles[keep], shape.distances[keep], shape.listed[keep])
        return shape


class Disc:
    """The unit disc: the Wulff shape of an isotropic step."""

    size = 1.0
    reach = 1.0
    vertices = np.empty((0, 2))
    outline = direction(np.linspace(0, TURN, 120, endpoint=False))

    def support(self, p: Array) -> Array:
        return np.hypot(p[..., 0], p[..., 1])

    gauge = support

    def hull(self) -> "Disc":
        return self

    negated = hull


Shape = Polygon | Disc


def regular(sides: int, rotation: float = 0.0) -> Polygon:
    """Facets at distance 1, the first with its normal at `rotation` degrees."""
    return from_normals(np.arange(sides) * 360 / sides, np.ones(sides), rotation)


def from_normals(normals: Array, energies: Array, rotation: float = 0.0) -> Polygon:
    """Facets with normals at these angles in degrees, at the distances `energies`."""
    if len(normals) < 3:
        raise InputError(f"a polygon needs at least 3 facets, not {len(normals)}")
    if len(energies) != len(normals):
        raise InputError(f"there are {len(normals)} normals but {len(energies)} energies")
    if np.min(energies) <= 0:
        raise InputError("the shape does not hold the origin: every energy must be positive")
    shape = Polygon.from_facets(np.radians(np.add(normals, rotation)), energies)
    gaps = shape.turns
    if gaps.min() < SLACK:
        raise InputError(f"the normal {normals[shape.listed[gaps.argmin()]]:g}° is given twice")
    if gaps.max() > np.pi - SLACK:
        raise InputError("the shape is open: neighbouring normals must be less than 180° apart")
    if shape.lengths.min() <= SLACK * shape.distances.max():
        normal = normals[shape.listed[shape.lengths.argmin()]]
        raise InputError(
            f"the energies are not convex: its neighbours cut off the facet at {normal:g}°; "
            "lower its energy or leave it out"
        )
    return shape


def from_vertices(vertices: Array, rotation: float = 0.0) -> Polygon:
    """The polygon through these vertices, in either sense; facet j starts at the j-th."""
    if len(vertices) > 1 and np.array_equal(vertices[0], vertices[-1]):
        vertices = vertices[:-1]
    if len(vertices) < 3:
        raise InputError(f"a polygon needs at least 3 vertices, not {len(vertices)}")
    edges = np.roll(vertices, -1, axis=0) - vertices
    before = np.roll(edges, 1, axis=0)
    turns = np.arctan2(cross(before, edges), np.sum(before * edges, axis=1))
    sense = 1 if turns.sum() >= 0 else -1
    turns = sense * turns
    bad = (turns < SLACK) | (turns > np.pi - SLACK)
    if bad.any():
        x, y = vertices[bad.argmax()]
        raise InputError(f"the shape is not convex: it has no outward corner at ({x:g}, {y:g})")
    if turns.sum() > 1.5 * TURN:
        raise InputError("the shape is not convex: its outline crosses itself")
    angles = bearing(edges) - sense * np.pi / 2
    distances = np.sum(direction(angles) * vertices, axis=1)
    if distances.min() <= SLACK * np.abs(distances).max():
        raise InputError("the shape does not hold the origin in its interior")
    return Polygon.from_facets(angles + np.radians(rotation), distances)
