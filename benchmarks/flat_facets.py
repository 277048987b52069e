"""Front tracking with surface diffusion, for a regular polygon whose facets stay flat.

A flat facet feels the mean of σ along it, which is a boundary integral with the kernel K₀. So the
speeds of all facets solve one linear system. The units are ρ/f and ρ/(v f²).
"""

import numpy as np
from scipy.special import iti0k0, k0, k1

from fespiral.arrays import Array, direction
from fespiral.reference.diffusion import round_spiral

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(10)
FIRST_FACET = 8.0  # its length in diffusion lengths; it stands for one without an end
STEPS = 120  # in a turn


def tracked_periods(sides: int, q: float, length: float, turns: int) -> Array:
    """The time of each turn, by the midpoint rule from a straight step."""
    step = 2 * np.pi / round_spiral(q, length)[0] / STEPS
    distances, time, births, before = np.zeros(2), 0.0, list[float](), -1.0
    while len(births) <= turns * sides:
        speeds = _speeds(distances, sides, q, length)[0]
        speeds = _speeds(distances + step / 2 * speeds, sides, q, length)[0]
        after = _speeds(distances + step * speeds, sides, q, length)[1]
        share = before / (before - after) if after > 0 else 1.0
        distances, time, before = distances + share * step * speeds, time + share * step, after
        if after > 0:
            distances, before = np.append(distances, 0), -1.0
            births.append(time)
    return np.diff(births[::sides])


def _speeds(distances: Array, sides: int, q: float, length: float) -> tuple[Array, float]:
    """Those of all facets, and σ - κ on the last, which rests at the center."""
    turn = 2 * np.pi / sides
    angles = turn * np.arange(len(distances))
    normals, outwards = direction(angles), direction(angles - np.pi / 2)
    along = (distances[:-1] * np.cos(turn) - distances[1:]) / np.sin(turn)
    corners = distances[:-1, None] * normals[:-1] + along[:, None] * outwards[:-1]
    inner = np.vstack([corners, [0, 0]])
    outer = np.vstack([corners[0] + FIRST_FACET * length * outwards[0], corners])
    sizes = np.maximum(np.sum((outer - inner) * outwards, axis=1), 1e-9)

    points = (inner @ [1, 1j])[:, None] + ((outer - inner) @ [1, 1j])[:, None] * (POINTS + 1) / 2
    gaps = np.maximum(np.abs(points[:, :, None, None] - points), 1e-9)
    kernel = WEIGHTS @ (k0(gaps / length) @ WEIGHTS) * sizes / 4
    z = sizes / length
    np.fill_diagonal(kernel, 2 * length * (iti0k0(z)[1] - (1 - z * k1(z)) / z))
    kernel *= q / (np.pi * length)

    forces = np.append(1, 1 - 2 * np.tan(turn / 2) / sizes[1:])
    speeds = np.linalg.solve(np.eye(len(sizes) - 1) + kernel[:-1, :-1], forces[:-1])
    return np.append(speeds, 0), float(forces[-1] - kernel[-1, :-1] @ speeds)
