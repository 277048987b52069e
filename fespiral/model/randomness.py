"""Random numbers that depend on the case's `seed`, and not on the mesh, the ranks or a resume.

No generator lives longer than one draw of events. Each draw is named instead, such as "births in
the fifth interval of time", and gets a generator of its own from that name. So every rank can
repeat it, in any order, and a checkpoint has no random state to keep.

NumPy does not promise the same draws in another version, so a checkpoint keeps a sample of them.
"""

import zlib
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError

# Checkpoints without a sample were drawn like this, as by NumPy 1.24 to 2.5.
FORMER_SAMPLE = {"numpy": "2.5", "checksum": 3710512364}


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


def sample() -> dict[str, Any]:
    """NumPy's version, and a checksum of draws from every distribution that the processes use."""
    generator = stream(0, "sample")
    draws: list[Array] = [generator.poisson(mean, 1000) for mean in (0.5, 5, 500)]  # two methods
    draws += [generator.uniform(0, 2, 1000), generator.random(1000)]
    draws += [generator.exponential(size=1000)]
    # Single precision hides the last bits, in which machines may differ.
    return {"numpy": np.__version__, "checksum": zlib.crc32(np.array(draws, "<f4").tobytes())}


def check_same_draws(stored: dict[str, Any] | None) -> None:
    """Refuse to go on from a checkpoint if its `sample` cannot be drawn again."""
    then, now = stored or FORMER_SAMPLE, sample()
    if then["checksum"] != now["checksum"]:
        raise InputError(
            f"this NumPy, {now['numpy']}, draws other random numbers than that which began the "
            f"run, so its stoppers or births would change. Resume it with NumPy {then['numpy']}, "
            "or start again with --overwrite or another --out"
        )
