"""Sums of the angles arg(x - a_j) under which points see the centers, in turns.

The principal value of arg(x - a) jumps by a turn across its branch cut, the ray that runs from a to
the left.
"""

import numpy as np

from ..arrays import Array, bearing, ranges
from ..model.centers import Centers

FEW_CENTERS = 150  # up to this many, summing their angles one by one is quickest
CENTERS_IN_BOX = 3
FAR, TERMS = 3.0, 30  # for a center FAR radii from a box, the series' remainder is about 1e-16


def cuts_crossed(centers: Centers, starts: Array, ends: Array) -> Array:
    """The whole turns by which `angle_sums` falls short at the ends of straight ways (n, 2).

    Only a center between the heights of a way's two ends can cut it.
    """
    order = np.argsort(centers.positions[:, 1])
    positions, multiplicities = centers.positions[order], centers.multiplicities[order]
    first = np.searchsorted(positions[:, 1], np.minimum(starts[:, 1], ends[:, 1]), "left")
    last = np.searchsorted(positions[:, 1], np.maximum(starts[:, 1], ends[:, 1]), "right")
    way, center = ranges(first, last - first)
    start, end = (bearing(each[way] - positions[center]) / (2 * np.pi) for each in (starts, ends))
    return np.bincount(way, multiplicities[center] * np.rint(start - end), len(starts))


def angle_sums(centers: Centers, points: Array) -> Array:
    """Σ m_j arg(x - a_j) / 2π, in principal values.

    Many centers are covered by a grid of square boxes. The points in a box sum the angles of the
    centers near it one by one, and get those of all others from one power series. The grid depends
    on the centers alone, so all ranks that share a node agree on it to the last bit.
    """
    positions, multiplicities = centers.positions, centers.multiplicities
    if len(centers) <= FEW_CENTERS:
        return _summed(positions, multiplicities, points)
    across = int(np.sqrt(len(centers) / CENTERS_IN_BOX))
    side = np.ptp(positions, axis=0).max() / (across - 2)
    origin, radius = positions.min(axis=0) - side, side / np.sqrt(2)
    places = np.floor((points - origin) / side).astype(int)
    on_grid = np.all((places >= 0) & (places < across), axis=1)
    turns = np.empty(len(points))
    turns[~on_grid] = _summed(positions, multiplicities, points[~on_grid])
    boxes = np.where(on_grid, places @ [across, 1], -1)
    order = np.argsort(boxes)
    for members in np.split(order, np.flatnonzero(np.diff(boxes[order], prepend=-1)))[1:]:
        middle = origin + side * (places[members[0]] + 0.5)
        offsets, inside = (positions - middle) / radius, points[members]
        cuts_box = (np.abs(offsets[:, 1]) < 1) & (offsets[:, 0] > 0)
        near = cuts_box | (np.hypot(*offsets.T) < FAR)
        turns[members] = _summed(positions[near], multiplicities[near], inside)
        turns[members] += _series(offsets[~near], multiplicities[~near], (inside - middle) / radius)
    return turns


def _summed(positions: Array, multiplicities: Array, points: Array) -> Array:
    turns = np.zeros(len(points))
    for (x, y), multiplicity in zip(positions, multiplicities, strict=True):
        turns += multiplicity * (np.arctan2(points[:, 1] - y, points[:, 0] - x) / (2 * np.pi))
    return turns


def _series(positions: Array, multiplicities: Array, points: Array) -> Array:
    """The same sum for points near the origin, by arg(z - a) = arg(-a) - Im Σ (z / a)^k / k."""
    powers = np.vander(1 / (positions @ [1, 1j]), TERMS + 1)[:, :-1]
    coefficients = np.sum(multiplicities[:, None] * powers, axis=0) / np.arange(TERMS, 0, -1)
    # Horner's rule in real numbers, since NumPy does not always round complex products alike.
    (x, y), real, imaginary = points.T.copy(), 0.0, 0.0
    for coefficient in coefficients:
        real, imaginary = real + coefficient.real, imaginary + coefficient.imag
        real, imaginary = real * x - imaginary * y, real * y + imaginary * x
    return (np.sum(multiplicities * bearing(-positions)) - imaginary) / (2 * np.pi)
