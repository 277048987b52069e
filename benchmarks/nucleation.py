"""Nucleation against the exact limit of no critical size, and with diffusion.

Unless a check says otherwise, lengths are in the spacing l = (V / J)^(1/3), and V = J = 1.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from scipy.stats import qmc

import fespiral
from fespiral.arrays import Array
from fespiral.reference.islands import GROWTH_CONSTANT, SpreadingIslands

from . import laws
from .figure import Figure, at_least, at_most, noted, within
from .settings import Changes

SHAPES: dict[str, Any] = {
    "disc": "isotropic",
    "triangle": {"sides": 3},
    "square": {"sides": 4},
    "pentagon": {"sides": 5},
    "hexagon": {"sides": 6},
    "quadrilateral": laws.QUADRILATERAL,
    "rectangle": laws.RECTANGLE | {"rotation": 20},
    "kite": laws.KITE,
}


def flat_face(width: float, shape: str, **tables: Any) -> fespiral.Case:
    """It has no center, and a critical radius far below any cell."""
    domain = {"rectangle": [[0, 0], [width, width]]}
    law = {"velocity": 1, "critical_radius": 1e-4, "wulff": SHAPES[shape]}
    return fespiral.make_case(**{"domain": domain, "law": law, "nucleation": {"rate": 1}} | tables)


def limit_rate(shape: str) -> float:
    """That of an endless face: 0.985 (J a V²)^(1/3), where a is the area of the Wulff shape."""
    sides = 10_000 if shape == "disc" else SHAPES[shape]["sides"]
    return GROWTH_CONSTANT * float(np.cbrt(sides * np.tan(np.pi / sides)))


def random_events(width: float, end: float, seed: int) -> Array:
    count = round(width**2 * end)
    return np.random.default_rng(seed).uniform(0, [end, width, width], (count, 3))


def exact_height(case: fespiral.Case, events: Array, time: float) -> float:
    """The mean over the case's rectangle, in the limit of no critical size."""
    law, points = case.laws[0], qmc.Halton(2, scramble=False).random(10_000)
    exact = SpreadingIslands(law, law.force.constant or 0.0, events)
    return float(exact.heights(time, qmc.scale(points, *case.domain.bounds)).mean())


def given_births(changes: Changes) -> Iterator[Figure]:
    """A face 15 wide has the largest default cells, 0.15."""
    width, end, ratios = 15, 4.0, {}
    for seed, shape in enumerate(SHAPES):
        events = random_events(width, end, seed)
        case = flat_face(width, shape, nucleation={"events": events}, time={"end": end})
        simulation = fespiral.Simulation(case.changed(changes))
        simulation.advance()
        ratios[shape] = simulation.history["mean_height"][-1] / exact_height(case, events, end)
    regular, uneven = np.split(list(ratios.values()), [5])
    yield within("mean height after 900 births: the disc and 3 to 6 sides", regular, 2)
    yield within("three uneven quadrilaterals", uneven, 2)


def random_births(changes: Changes) -> Iterator[Figure]:
    """150 layers, on a periodic face that is 24 spacings wide."""
    ratios, errors = [], []
    for seed, shape in enumerate(("square", "disc", "triangle")):
        case = flat_face(24, shape, seed=seed, time={"end": 150 / limit_rate(shape)})
        simulation = fespiral.Simulation(case.changed({"domain.boundary": "periodic"} | changes))
        simulation.advance()
        assert (growth := simulation.growth_rate())
        ratios.append(growth.rate / limit_rate(shape))
        errors.append(f"{growth.uncertainty / growth.rate:.1%}")
    yield within(f"rate of a periodic face, with standard errors of {', '.join(errors)}", ratios, 2)


def standard_errors(changes: Changes, seeds: int = 40) -> Iterator[Figure]:
    """How often one run's standard error covers the mean of many seeds."""
    cases = {
        "runs within one and two standard errors, on a face 3 spacings wide": flat_face(
            3, "square", time={"end": 30}
        ),
        "8 spacings wide": flat_face(8, "disc", time={"end": 25}),
    }
    for label, case in cases.items():
        results = []
        for seed in range(seeds):
            simulation = fespiral.Simulation(
                case.changed({"mesh.size": 0.25, "seed": seed} | changes)
            )
            simulation.advance()
            assert (growth := simulation.growth_rate())
            results.append((growth.rate, growth.uncertainty))
        rates, errors = np.transpose(results)
        misses = np.abs(rates - rates.mean()) / errors
        yield noted(label, f"{np.mean(misses < 1):.0%}, {np.mean(misses < 2):.0%}")


def distances_to_steps(snapshot: Any, points: Array) -> Array:
    lines = shapely.MultiLineString([step.points for step in fespiral.step_curves(snapshot)])
    return shapely.distance(lines, shapely.points(points))


def diffusing_births(changes: Changes) -> Iterator[Figure]:
    """q = 3, so a lone step moves at 1, and leaves a quarter of the force at its edge."""
    law = {"velocity": 4, "critical_radius": 0.005, "wulff": {"sides": 6}}
    tables = {"law": law, "diffusion": {"length": 0.3, "speed": 4 / 3}, "time": {"end": 8}}
    case = flat_face(10, "hexagon", nucleation={"rate": "f^6"}, **tables).changed(changes)
    simulation, near_steps, expected = fespiral.Simulation(case), [], 0.0
    simulation.advance(1.5)
    anywhere, shares = 10 * qmc.Halton(2, scramble=False).random(100), []
    assert simulation.births is not None
    first = len(simulation.births)
    while (start := simulation.time) < case.end:
        snapshot, known = simulation.snapshot(), len(simulation.births)
        simulation.step(case.end)
        new = simulation.births[known:]
        near_steps += list(distances_to_steps(snapshot, np.column_stack([new["x"], new["y"]])))
        shares.append(np.mean(distances_to_steps(snapshot, anywhere) < 0.15))
        assert (sigma := snapshot.supersaturation) is not None
        on_cells = np.maximum(sigma[snapshot.triangles].mean(axis=1), 0) ** 6
        areas = shapely.area(shapely.polygons(snapshot.points[snapshot.triangles]))
        expected += (simulation.time - start) * on_cells @ areas
    count = len(simulation.births) - first
    label = f"{count} births against the integral of J(σ), in standard deviations"
    yield at_most(label, abs(count - expected) / expected**0.5, 3, decimals=1)
    share = max(np.mean(np.array(near_steps) < 0.15), 1 / count)
    yield at_least("how much rarer they are beside steps", np.mean(shares) / share, 2)
