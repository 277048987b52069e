"""Step laws that the checks share: named ones, and random ones."""

from typing import Any

import numpy as np

from fespiral import InputError
from fespiral.arrays import direction
from fespiral.model import shapes

Table = dict[str, Any]

# Of one turn of a single spiral, in ρ/v, by the number of sides; 0 is the disc.
PERIODS = {3: 18.853369, 4: 19.230274, 5: 19.119875, 6: 19.029823, 8: 18.992468, 0: 18.985}
NONLINEAR_PERIODS = {(4, 2): 13.38485, (6, 2): 12.94231, (4, 5): 9.93987, (6, 5): 9.15041}
LOPSIDED = {"normals": [0, 80, 150, 215, 290], "energies": [1, 1.3, 0.8, 1.1, 0.7]}
RECTANGLE = {"normals": [0, 90, 180, 270], "energies": [3, 0.5, 3, 0.5]}
TRAPEZOID = {"vertices": [[-1.6, -0.8], [1.6, -0.8], [0.9, 1.0], [-0.5, 1.0]]}
UNEVEN_HEXAGON = {"normals": [10, 65, 130, 190, 245, 310], "energies": [1, 1.1, 0.9, 1.2, 1, 1.1]}
QUADRILATERAL = {"normals": [0, 100, 170, 265], "energies": [1, 0.9, 1.1, 1]}
KITE = {"vertices": [[-0.9, 0], [0, -1.1], [1.9, 0], [0, 1.1]]}
RHOMBUS = {"normals": [0, 40, 180, 220]}


def shape(sides: int) -> Any:
    return {"sides": sides} if sides else "isotropic"


def shape_name(sides: int) -> str:
    return f"{sides} sides" if sides else "isotropic"


NAMED: dict[str, Table] = {
    **{shape_name(sides): {"wulff": shape(sides)} for sides in PERIODS},
    "6:1 rectangle": {"wulff": RECTANGLE},
    "40° rhombus": {"wulff": RHOMBUS},
    "square with one facet 8 times as slow": {"wulff": {"sides": 4}, "beta": [1, 1, 1, 8]},
}


def random_image(sides: int, seed: int) -> Table:
    """A regular polygon, stretched by up to 3 in any direction and turned by any angle."""
    random = np.random.default_rng(seed)
    stretch = random.uniform(1.2, 3) ** 0.5
    first, second = (direction(random.uniform(0, np.pi) + np.arange(2) * np.pi / 2) for _ in "ab")
    vertices = (shapes.regular(sides).vertices @ first * (stretch, 1 / stretch)) @ second
    return {"wulff": {"vertices": vertices.tolist()}}


def random_law(seed: int) -> Table:
    """3 to 8 uneven facets, stretched by up to 6 in any direction, each with a β from 1 to 8."""
    random = np.random.default_rng(seed)
    sides = int(random.integers(3, 9))
    while True:
        normals = (np.arange(sides) + random.uniform(-0.25, 0.25, sides)) * 360 / sides
        try:
            polygon = shapes.from_normals(normals, random.uniform(0.8, 1.25, sides))
        except InputError:
            continue
        break
    stretch, axes = (
        random.uniform(1, 6) ** 0.5,
        direction(random.uniform(0, np.pi) + np.arange(2) * np.pi / 2),
    )
    vertices = (polygon.vertices @ axes.T * (stretch, 1 / stretch)) @ axes
    beta = 8 ** random.uniform(0, 1, sides)
    return {"wulff": {"vertices": vertices.tolist()}, "beta": (beta / beta.min()).tolist()}


def random_nonlinear_law(seed: int) -> Table:
    """With a kinetic exponent from 1 to 10.

    An even seed gives a `random_law`, which is nearly always meshed with rings. An odd one gives a
    `random_image` with β from 1 to 2.2, which gets a lattice.
    """
    random, law = np.random.default_rng([seed, 1]), random_law(seed)
    if seed % 2:
        sides = int(random.choice([3, 4, 6]))
        law = random_image(sides, seed) | {"beta": random.uniform(1, 2.2, sides).tolist()}
    return law | {"kinetic_exponent": round(float(random.uniform(1, 10)), 1)}
