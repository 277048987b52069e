"""Random numbers that depend on the case's `seed`, and not on the mesh, the ranks or a resume.

No generator lives longer than one draw of events. Each draw is named instead, such as "births in
the fifth interval of time", and gets a generator of its own from that name. So every rank can
repeat it, in any order, and a checkpoint has no random state to keep.
"""

import zlib

import numpy as np

from ..arrays import Array


def stream(seed: int, name: str, *indices: int) -> np.random.Generator:
    """The generator of one draw. Draws that differ in any argument are independent.

    `name` says what is drawn. The `indices` say which one, and are 32-bit integers of any sign.
    """
    key = zlib.crc32(name.encode()), *(int(index) % 2**32 for index in indices)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def poisson_points(generator: np.random.Generator, box: Array, density: float) -> Array:
    """Independent points, `density` to a unit of volume on average, as an array (n, dimensions).

    `box` has the lowest and the highest corner as its rows, as `Domain.bounds` does.
    """
    low, high = box
    count = generator.poisson(density * np.prod(high - low))
    return generator.uniform(low, high, (count, len(low)))
