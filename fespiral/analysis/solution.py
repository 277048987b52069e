"""A solution at one time, as plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Array
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.topology import PLANE, Plane
from ..solver.lift import Lift, Theta, theta_of


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The nodal values `fields[layer, node]` on counter-clockwise triangles.

    With L layers, step number k is the curve fields[k mod L] - θ = 2πk. Under MPI it may
    hold only one rank's cells. With surface diffusion, `supersaturation` is σ at the nodes.
    `marks` has the "stoppers" and the "births" of a case that has any, as rows of x, y and radius.

    A periodic face is cut open along its sides. Its tilt is then a part of u and not of θ, so that
    the terraces are level.
    """

    time: float
    points: Array
    triangles: Array
    fields: Array
    centers: Centers
    supersaturation: Array | None = None
    known_lift: Lift | None = None  # that of an earlier solution on the same cells
    marks: Mapping[str, Array] = field(default_factory=dict)
    topology: Plane = PLANE

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at t = {self.time:g}, on {len(self.points):,} nodes>"

    @cached_property
    def mesh(self) -> Triangulation:
        return Triangulation(self.points, self.triangles)

    @cached_property
    def theta(self) -> Theta:
        return theta_of(self.centers, self.topology.level())

    @cached_property
    def lift(self) -> Lift:
        return self.known_lift or self.theta.lift(self.mesh)

    def levelled(self) -> Array:
        """The height over the mean plane in steps, smoothed over the terraces, at the nodes."""
        height = combined(self.fields, self.lift.turns) / (2 * np.pi)
        return height + self.topology.fall(self.points)

    def levels(self, layer: int) -> tuple[Array, Array]:
        """A function at the cells' corners whose whole values are the steps of one layer.

        It comes as its integer part, which depends on the branch, and its fraction in [0, 1).
        """
        layers = len(self.fields)
        level = (self.fields[layer] / (2 * np.pi) - self.lift.turns - layer) / layers
        whole = np.floor(level)
        whole[level - whole == 1] += 1  # the fraction of -1e-18 would round to 1
        integer = whole.astype(np.int32)[self.triangles] - self.lift.sheets // layers
        return integer, np.maximum(level - whole, 0)[self.triangles]

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """One solution from the ranks' pieces, with their common nodes merged."""
        if len(pieces) == 1:
            return pieces[0]
        starts = np.cumsum([0] + [len(piece.points) for piece in pieces[:-1]])
        triangles = np.vstack([p.triangles + s for p, s in zip(pieces, starts, strict=True)])
        points = np.vstack([piece.points for piece in pieces])
        _, kept, index = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
        fields = np.hstack([piece.fields for piece in pieces])[:, kept]
        first = pieces[0]
        known = [piece.supersaturation for piece in pieces if piece.supersaturation is not None]
        sigma = np.hstack(known)[kept] if known else None
        mesh, marks = (points[kept], index[triangles]), joined_marks([p.marks for p in pieces])
        return cls(first.time, *mesh, fields, first.centers, sigma, None, marks, first.topology)


def joined_marks(shares: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """The ranks' marks, in an order that does not depend on the partition."""
    marks = {name: np.vstack([share[name] for share in shares]) for name in shares[0]}
    return {name: rows[np.lexsort(rows.T[::-1])] for name, rows in marks.items()}


def lowest_and_range(corners: Array) -> tuple[Array, Array]:
    """Of the values at each cell's three corners, the least, and how far above it the most is."""
    first, second, third = corners.T  # many times faster than reducing along the short axis
    lowest = np.minimum(np.minimum(first, second), third)
    return lowest, np.maximum(np.maximum(first, second), third) - lowest


def layer_levels(fields: Array, turns: Array) -> Array:
    """An array [layer, node] whose whole values are each layer's steps. `turns` is θ/2π."""
    layers = len(fields)
    return (fields / (2 * np.pi) - turns - np.arange(layers)[:, None]) / layers


def terrace_numbers(fields: Array, turns: Array) -> Array:
    """At the nodes. Terrace k lies between the steps k and k + 1."""
    return np.floor(layer_levels(fields, turns)).sum(axis=0) + len(fields) - 1


def combined(fields: Array, turns: Array) -> Array:
    """One function u with the steps of all layers, linear in their levels across each terrace.

    `turns` is θ/2π at the nodes. A single field, or equal ones, come back unchanged.
    """
    if len(fields) == 1:
        return fields[0]
    layers, nodes = len(fields), np.arange(len(turns))
    phases = fields / (2 * np.pi) - turns
    terrace = terrace_numbers(fields, turns).astype(int)
    behind = phases[terrace % layers, nodes] - terrace
    ahead = terrace + 1 - phases[(terrace + 1) % layers, nodes]
    return 2 * np.pi * (turns + terrace + behind / np.maximum(behind + ahead, 1e-12))
