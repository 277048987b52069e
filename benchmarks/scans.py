"""Simulated scans of spirals whose facets and spacings are known, by front tracking."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

import fespiral
from fespiral.arrays import Array, direction
from fespiral.model.shapes import Polygon


@dataclass(frozen=True, eq=False)
class Specimen:
    """A face in units of pixels and steps; `heights[row, column]` from the top left.

    The normals, in degrees, face away from the center. `spacings` are the mean gaps between the
    steps in view but the first, and `far_spacings` are speed × period. `hand` is 1 if the step
    winds inwards counter-clockwise.
    """

    heights: Array
    center: Array  # column and row
    normals: Array
    spacings: Array
    far_spacings: Array
    hand: int
    pit: bool


def gaps_in_window(polylines: list[Array], center: Array, normals: Array, box: Array) -> Array:
    """For each normal in degrees, the mean gap between the straight steps that face that way.

    Those count of which a twenty-fifth of the box's width is in view, after the first turn.
    """
    window = shapely.box(*np.ravel(box))
    pieces = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in polylines])
    seen = shapely.length(shapely.intersection(shapely.linestrings(pieces), window))
    pieces = pieces[seen > np.ptp(box, axis=0)[0] / 25] - center
    gaps = []
    for normal in direction(np.radians(normals)):
        ends = pieces @ normal
        along = np.abs(ends[:, 1] - ends[:, 0]) < 1e-4 * np.hypot(*np.diff(pieces, axis=1)[:, 0].T)
        distances = np.sort(ends[along & (ends[:, 0] > 0), 0])
        distances = distances[distances > np.diff(distances).mean()]
        gaps.append(np.diff(distances).mean() if len(distances) > 1 else np.nan)
    return np.array(gaps)


def specimen(
    normals: Any,
    spacings: Any,
    center: Any = (250.3, 262.8),
    *,
    hand: int = 1,
    pit: bool = False,
    exponent: float = 1,
    energies: Any = None,
    phase: float = 0.4,
    shape: tuple[int, int] = (512, 512),
) -> Specimen:
    """A steady spiral with these spacings far from its center; by default, energies ∝ speeds."""
    normals, spacings = np.asarray(normals, float), np.asarray(spacings, float)
    energies = spacings if energies is None else np.asarray(energies)
    sign = -1 if pit else 1
    case = fespiral.make_case(
        domain={"disc": {"radius": 100 * energies.mean()}},
        centers=[{"position": [0, 0], "multiplicity": hand * sign}],
        law={
            "velocity": 1,
            "critical_radius": 1,
            "wulff": {"normals": normals + 180 * pit, "energies": energies},
            "beta": energies / spacings,
            "force": sign,
            "kinetic_exponent": exponent,
        },
        time={"end": 1},
        limits=False,
    )
    spiral = fespiral.track(case)
    period = spiral.period()  # and so the case's lengths are this many times the pixels
    rows, columns = np.indices(shape)
    points = np.column_stack([columns.ravel() - center[0], center[1] - rows.ravel()])
    turns = (points @ (direction(np.radians(normals)).T / spacings)).max()
    time = period * (np.ceil(1.1 * turns) + 3 + phase)
    heights = spiral.heights(time, period * points).reshape(shape)
    box = np.array([points.min(axis=0), points.max(axis=0)])
    gaps = gaps_in_window([spiral.polyline(time, 1) / period], np.zeros(2), normals, box)
    return Specimen(heights, np.asarray(center), normals % 360, gaps, spacings, hand, pit)


def random_specimen(seed: int, side: int = 512) -> Specimen:
    """3 to 6 unequal facets, of either hand, up to 60 pixels off the middle; a quarter are pits.

    With another `side`, all lengths are in proportion.
    """
    random, sides = np.random.default_rng(seed), 3 + seed % 4
    while True:
        normals = (np.arange(sides) + random.uniform(-0.2, 0.2, sides)) * 360 / sides
        normals += random.uniform(0, 360)
        spacings = random.uniform(14, 38) * random.uniform(0.6, 1.4, sides)
        outline = Polygon.from_facets(np.radians(normals), spacings)
        if outline.lengths.min() > 0.3 * spacings.mean():
            break
    return specimen(
        normals,
        spacings * side / 512,
        (256 + random.uniform(-60, 60, 2)) * side / 512,
        hand=int(random.choice([-1, 1])),
        pit=random.random() < 0.25,
        exponent=float(random.choice([1, 1, 2, 5])),
        energies=np.ones(sides) if random.random() < 0.5 else None,
        phase=random.random(),
        shape=(side, side),
    )


def scanned(
    heights: Array, seed: int, noise: float = 0.15, offsets: float = 0.5, specks: int = 0
) -> Array:
    """The heights as a microscope sees them: blurred, tilted, noisy, and each line offset."""
    random = np.random.default_rng([seed, 1])
    rows, columns = np.indices(heights.shape)
    image = gaussian_filter(heights.astype(float), 0.7, mode="nearest")
    for row, column in random.uniform(0, heights.shape, (specks, 2)):
        radius = random.uniform(1.5, 5)
        distance = np.hypot(rows - row, columns - column)
        image += random.uniform(2, 12) * np.exp(-((distance / radius) ** 2))
    image += random.uniform(-0.05, 0.05) * rows + random.uniform(-0.05, 0.05) * columns
    image += random.normal(0, offsets, (len(image), 1))
    return image + random.normal(0, noise, image.shape)


def scarred(
    image: Array,
    seed: int,
    share: float = 0.05,
    heights: tuple[float, float] = (1, 13),
    lengths: tuple[int, int] = (8, 80),
) -> Array:
    """With scars on this share of the pixels, of heights and lengths within these ranges.

    They are one to three scan lines wide. One in five is dark, and one in three fades to its end.
    """
    random, added = np.random.default_rng([seed, 3]), np.zeros(image.shape)
    while np.mean(added != 0) < share:
        row, column = random.integers(image.shape)
        width, length = random.choice([1, 1, 1, 2, 2, 3]), random.integers(*lengths)
        scar = added[row : row + width, column : column + length]
        height = np.exp(random.uniform(*np.log(heights))) * random.choice([1, -1], p=[0.8, 0.2])
        scar += height * np.linspace(1, random.choice([1, 1, 0.1]), scar.shape[1])
    return image + added
