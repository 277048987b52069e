"""Where the real steps cross the cells, in the form that surface diffusion needs."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...solver.native import Kernels
from ...solver.space import Space

LEAST_STIFFNESS = 0.8  # below it, the expansion that gives it fails


@dataclass(frozen=True, eq=False)
class Crossings:
    """One layer's straight pieces of step, in the order of their cells and not in the metric."""

    cells: Array
    nodes: Array  # (3, n): the cell's corners
    hats: Array  # (3, n): their hat functions in the middle of the piece
    distances: Array  # (3, n): how far they lie behind the step
    normals: Array  # (2, n): where the step goes when it advances
    lengths: Array
    slopes: Array  # |∇(u - θ)|
    # With d for how far a side of the cell reaches across the step: Σ d²/2, and Σ d⁴ times the
    # side's weight in the Laplacian. Between even rows of nodes, both are their distance squared.
    second_moments: Array
    fourth_moments: Array

    def values(self, nodal: Array) -> Array:
        """Of a linear function, in the middle of each piece."""
        return np.einsum("in,in->n", self.hats, nodal[self.nodes])

    def integrals(self, values: Array | float, count: int) -> Array:
        """Along the steps, of these values times the hat function of each of `count` nodes."""
        shares = self.hats * (self.lengths * values)
        return np.bincount(self.nodes.ravel(), shares.ravel(), count).astype(float, copy=False)


class Finder:
    """Measures the steps of all layers' fields, in all cells that this rank holds."""

    def __init__(self, space: Space, layers: int) -> None:
        self._space, self._kernels, self._room = space, Kernels(__file__, space.comm), 0
        self._terraces = np.empty(space.nodes, dtype=np.int32)
        lift = space.lift.turns, space.lift.sheets // layers
        scratch = np.empty(space.nodes), self._terraces
        self._arguments = [(*space.layout, *lift, k, layers, *scratch) for k in range(layers)]

    def crossings(self, layer: int, field: Array) -> Crossings:
        room, given = self._room, (*self._arguments[layer], field, self._space.metric.matrix)
        indices, numbers = np.empty((4, room), dtype=np.int32), np.empty((12, room))
        count = int(self._kernels.bind("cross", *given, room, indices, numbers)())
        if count > room:
            self._room = 2 * count
            return self.crossings(layer, field)
        cells, nodes = indices[0, :count], indices[1:, :count].astype(np.intp)
        hats, distances, normals, scalars = np.split(numbers[:, :count], [3, 6, 8])
        return Crossings(cells, nodes, hats, distances, normals, *scalars)

    def volumes(self, fields: Array) -> Array:
        """The integral of the height times each owned node's hat function, up to a constant."""
        total, near_steps = np.zeros((2, self._space.nodes))
        for arguments, field in zip(self._arguments, fields, strict=True):
            self._kernels.bind("fill", *arguments, field, near_steps)()
            total += near_steps + self._space.mass * self._terraces
        return total


def kink_depths(layers: list[Crossings], length: float) -> list[Array]:
    """How far σ on each piece lies below the linear element's value, in units of V / V_D.

    σ has a kink on a step, which a linear element misses. For a lone straight step on even rows of
    nodes this is exact, however large the cells are beside the diffusion `length`. With h between
    the rows, the discrete Green's function is g at its source, and falls with the slope `fall`.
    Stretched cells act as rows that are `stiffness` times as far apart: that matches the term in k²
    of the Green's function's Fourier transform. It is 1 for an equilateral cell.
    """
    depths = []
    for own in layers:
        second = np.maximum(own.second_moments, 1e-100)
        stiffness = np.sqrt(np.maximum(2 - own.fourth_moments / second, LEAST_STIFFNESS**2))
        h = stiffness * np.sqrt(second) / length
        g = 1 / np.sqrt(1 + h**2 / 4)
        fall = g**2 / (1 + g * h / 2)
        missed = _missed(own.hats, own.distances)
        bunch = 1 + sum(_overlaps(own, missed, other) for other in layers if other is not own)
        depths.append(bunch * (1 - g + fall * stiffness * missed / length))
    return depths


def _missed(hats: Array, distances: Array) -> Array:
    """The error with which a linear function follows the distance from a step."""
    terms = hats * distances
    return np.abs(terms).sum(axis=0) - np.abs(terms.sum(axis=0))


def _overlaps(own: Crossings, missed: Array, other: Crossings) -> Array:
    """What each piece misses of the kink of another layer's step in its cell, over its own."""
    if not len(other.cells):
        return np.zeros(len(own.cells))
    match = np.minimum(np.searchsorted(other.cells, own.cells), len(other.cells) - 1)
    share = _missed(own.hats, other.distances[:, match]) / np.maximum(missed, 1e-300)
    return np.where(other.cells[match] == own.cells, np.minimum(share, 1), 0)
