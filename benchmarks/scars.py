"""Fits of simulated scans with scars on 5% of their pixels: python -m benchmarks.scars [SEED]"""

import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter

from fespiral.arrays import Array
from fespiral.readers.scan import Scan

from .figure import Figure
from .real_scans import only_hillock, verdict
from .scans import aligned_specimen, random_specimen, scanned, scarred

SCANS, LEAST_RIGHT = 20, 18


def smeared(image: Array, seed: int) -> Array:
    """With long scars that the feedback has blurred along the line."""
    scars = scarred(np.zeros(image.shape), seed, lengths=(40, 200))
    return image + gaussian_filter(scars, (0, 4))


# The spiral, the pixels along a side, and the scars.
SETS = {
    "3 to 6 unequal facets": (random_specimen, 256, scarred),
    "the same on 512 × 512 pixels, with long, smeared scars": (random_specimen, 512, smeared),
    "a facet along the scan lines": (aligned_specimen, 256, scarred),
}


def scars(first_seed: int) -> Iterator[Figure]:
    for number, (label, (spiral, side, spoil)) in enumerate(SETS.items()):
        counts: Counter[str] = Counter()
        for seed in range(first_seed + number * SCANS, first_seed + (number + 1) * SCANS):
            truth = spiral(seed, side)
            scan = Scan(spoil(scanned(truth.heights, seed), seed))
            counts[verdict(only_hillock(scan), truth)] += 1
        met = counts["right"] >= LEAST_RIGHT and not counts["wrong"]
        yield Figure(label, str(dict(counts)), f"{LEAST_RIGHT} right and none wrong", met)


def main() -> int:
    """Exits with 1 if a target is missed."""
    met = True
    for figure in scars(int(sys.argv[1]) if sys.argv[1:] else 7000):
        print(figure, flush=True)
        met &= figure.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
