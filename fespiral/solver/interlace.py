"""Coupling the layers of an interlaced spiral. Step k lies on step k - 1."""

import numpy as np

from ..arrays import Array

TURN = 2 * np.pi
BLEND_WIDTH = 0.2  # the paper's ε, in radians of u - θ


def stack(fields: Array, wanted: list[Array]) -> None:
    """Move each layer's field towards its minimizer in `wanted`, but let no step overhang.

    No overhang means fields[ℓ + 1] <= fields[ℓ] + 2π, cyclically. A retreating step stops at the
    one above it, and an advancing step at the one below. The last layer lies under the
    first, so each of these limits is passed on through all layers twice.
    """
    layers = len(fields)
    for field, target in zip(fields, wanted, strict=True):
        np.minimum(field, target, out=field)
    advancing = [target > field for field, target in zip(fields, wanted, strict=True)]
    for k in range(2 * layers - 1, 1, -1):
        below = fields[(k - 1) % layers]
        np.maximum(below, fields[k % layers] - TURN, out=below)
    for field, target, where in zip(fields, wanted, advancing, strict=True):
        np.copyto(field, target, where=where)
    for k in range(1, 2 * layers - 1):
        above = fields[k % layers]
        np.minimum(above, fields[(k - 1) % layers] + TURN, out=above)


def blend(fields: Array, wanted: list[Array], turns: Array) -> None:
    """The paper's way: all layers share one field, Σ λ(u - θ - 2πℓ) wanted[ℓ]."""
    layers, phase = len(fields), fields[0] - TURN * turns
    result = np.zeros_like(phase)
    for layer, target in enumerate(wanted):
        offset = np.mod(phase - TURN * layer + np.pi * layers, TURN * layers) - np.pi * layers
        result += target * np.clip((np.pi - np.abs(offset)) / BLEND_WIDTH + 0.5, 0, 1)
    fields[:] = result
