"""Checks of `fit` on real scans, which are not part of the project: name your own."""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from fespiral import InputError
from fespiral.arrays import Array
from fespiral.drafting.choice import choose
from fespiral.imaging.hillock import Hillock
from fespiral.imaging.survey import examine
from fespiral.readers.scan import Scan
from fespiral.readers.scan_file import read_scan

from .figure import Figure, at_most, equal
from .fits import turn_between
from .scans import Specimen, random_specimen

SIDE, SPIRALS = 256, 30
SIZES = 0.6, 0.8, 1.5, 2, 3


def only_hillock(scan: Scan) -> Hillock | None:
    try:
        found = examine(scan).hillocks
        return choose(found, None) if found else None
    except InputError:
        return None


def errors(hillock: Hillock, normals: Array, spacings: Array) -> tuple[Array, Array]:
    """Of each facet against the nearest of these: in degrees, and in percent."""
    found, widths = np.transpose([(np.degrees(f.normal), f.spacing) for f in hillock.facets])
    turns = np.abs(turn_between(found[:, None], normals))
    return turns.min(axis=1), 100 * np.abs(widths / spacings[turns.argmin(axis=1)] - 1)


def verdict(hillock: Hillock | None, truth: Specimen) -> str:
    """Right is whole, with the hand, and within 2° and 3%. Wrong is any false statement."""
    if hillock is None:
        return "refused"
    turns, percents = errors(hillock, truth.normals, truth.spacings)
    lacking = not hillock.flaw and len(turns) != len(truth.normals)
    false = hillock.arms not in (None, truth.hand) or hillock.is_pit != truth.pit
    if turns.max() > 2 or percents.max() > 3 or lacking or false:
        return "wrong"
    return "incomplete" if hillock.flaw else "right" if hillock.arms else "without a hand"


def spirals(paths: list[Path], first_seed: int, roughness: float) -> Iterator[Figure]:
    """Each scan in turn is mirrored at random, scaled, and added to a spiral."""
    grounds = [read_scan(path, None).values[:SIDE, :SIDE] for path in paths]
    for path, ground in zip(paths, grounds, strict=True):
        yield equal(f"{path.name} alone: hillocks", int(only_hillock(Scan(ground)) is not None), 0)
    counts: Counter[str] = Counter()
    for seed in range(first_seed, first_seed + SPIRALS):
        truth, random = random_specimen(seed, SIDE), np.random.default_rng([seed, 2])
        ground = grounds[seed // 4 % len(grounds)]  # so that each meets all numbers of facets
        ground = ground[:: random.choice([-1, 1]), :: random.choice([-1, 1])]
        heights = gaussian_filter(truth.heights.astype(float), 0.7, mode="nearest")
        scan = Scan(heights + roughness * ground / _roughness(ground))
        counts[verdict(only_hillock(scan), truth)] += 1
    yield Figure(f"{SPIRALS} spirals", str(dict(counts)), "27 right", counts["right"] >= 27)
    yield equal("wrong ones", counts["wrong"], 0)


def _roughness(heights: Array) -> float:
    """The root mean square without the line offsets and the tilt."""
    level, x = heights - np.nanmedian(heights, axis=1, keepdims=True), np.arange(heights.shape[1])
    return float(np.nanstd(level - np.polyfit(x, np.nanmean(level, axis=0), 1)[0] * x))


def copies(path: Path) -> Iterator[Figure]:
    """A picture's mirrored, turned, JPEG and resized copies against the picture itself."""
    first = only_hillock(read_scan(path, None))
    if first is None:
        yield Figure(path.name, "no single hillock", "one", False)
        return
    normals, spacings = np.transpose([(np.degrees(f.normal), f.spacing) for f in first.facets])
    image = Image.open(path).convert("RGB")
    made = {
        "mirrored.png": (image.transpose(Image.Transpose.FLIP_LEFT_RIGHT), 180 - normals, 1.0),
        "turned.png": (image.transpose(Image.Transpose.ROTATE_90), normals + 90, 1.0),
        "copy.jpg": (image, normals, 1.0),
    }
    for size in (each for each in SIZES if each * spacings.min() > 4):
        resized = image.resize((round(size * image.width), round(size * image.height)))
        made[f"{size} times.png"] = resized, normals, size
    with tempfile.TemporaryDirectory() as folder:
        for name, (copy, turned, size) in made.items():
            copy.save(Path(folder, name), quality=85)
            found, label = only_hillock(read_scan(Path(folder, name), None)), f"{path.name}, {name}"
            yield equal(f"{label}: facets", len(found.facets) if found else 0, len(normals))
            if found:
                turns, percents = errors(found, turned, size * spacings)
                yield at_most(f"{label}: normals", turns.max(), 10, "°")
                yield at_most(f"{label}: spacings", percents.max(), 15, "%")


def main() -> int:
    """Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser("python -m benchmarks.real_scans", description=__doc__)
    kinds = {"spirals": "scans without a hillock", "copies": "pictures of one hillock"}
    parser.add_argument("check", choices=kinds)
    parser.add_argument("files", nargs="+", type=Path, help=str(kinds))
    parser.add_argument("--seed", type=int, default=3000, help="the first one")
    parser.add_argument("--roughness", type=float, default=0.3, help="of the scans, in steps")
    options = parser.parse_args()
    figures = (figure for path in options.files for figure in copies(path))
    met = True
    if options.check == "spirals":
        figures = spirals(options.files, options.seed, options.roughness)
    for figure in figures:
        print(figure, flush=True)
        met &= figure.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
