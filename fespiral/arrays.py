"""The array type of the package, and the few array idioms that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def cross(a: Array, b: Array) -> Array:
    """The scalar cross product of plane vectors along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def direction(angle: Array | float) -> Array:
    """Unit vectors at angles in radians."""
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def bearing(vectors: Array) -> Array:
    """The angles of plane vectors, in [-π, π]."""
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def ranges(first: Array, count: Array) -> tuple[Array, Array]:
    """All pairs (i, k) with first[i] <= k < first[i] + count[i], as two arrays."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(count) - count))[owner]
