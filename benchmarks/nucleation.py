"""Nucleation against the exact limit of no critical size, and beside spirals and diffusion.

Unless a check says otherwise, lengths are in the spacing l = (V / J)^(1/3), and V = J = 1.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.stats import qmc

import fespiral
from fespiral.arrays import Array
from fespiral.face.table import leaves
from fespiral.reference.islands import GROWTH_CONSTANT, SpreadingIslands

from . import process
from .baseline import Baseline
from .diffusion import balance
from .figure import Figure, at_least, at_most, near, noted
from .settings import Changes

SHAPES: dict[str, Any] = {
    "disc": "isotropic",
    "triangle": {"sides": 3},
    "square": {"sides": 4},
    "pentagon": {"sides": 5},
    "hexagon": {"sides": 6},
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
    width, end = 15, 4.0
    for seed, shape in enumerate(SHAPES):
        events = random_events(width, end, seed)
        case = flat_face(width, shape, nucleation={"events": events}, time={"end": end})
        simulation, errors = fespiral.Simulation(case.changed(changes)), []
        for time in np.arange(1, 5) * end / 4:
            simulation.advance(time)
            ours, exact = simulation.history["mean_height"][-1], exact_height(case, events, time)
            errors.append(100 * (ours / exact - 1))
        yield near(f"{shape}: the mean height after {len(events)} births", ours, exact, 2)
        yield noted("its errors on the way", ", ".join(f"{each:+.2f}%" for each in errors[:-1]))


def random_births(changes: Changes) -> Iterator[Figure]:
    """100 layers. A wall shuts out the islands beyond it, so that face is the wider."""
    for shape, width, boundary in (("square", 40, "natural"), ("hexagon", 24, "open")):
        case = flat_face(width, shape, time={"end": 100 / limit_rate(shape)})
        simulation = fespiral.Simulation(case.changed({"domain.boundary": boundary} | changes))
        simulation.advance()
        assert (growth := simulation.growth_rate())
        unit = limit_rate(shape) / GROWTH_CONSTANT
        label = f"{shape}: the constant, with the standard error {growth.uncertainty / unit:.3f}"
        yield near(label, growth.rate / unit, GROWTH_CONSTANT, 3)


def beside_spiral(spacing: float, **tables: Any) -> fespiral.Case:
    """Lengths are in ρ."""
    plain = {
        "domain": {"rectangle": [[-40, -40], [40, 40]], "boundary": "open"},
        "centers": [{"position": [0, 0]}],
        "law": {"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}},
        "nucleation": {"rate": spacing**-3},
        "time": {"end": 600},
        "mesh": {"size": 1.5},
    }
    return fespiral.make_case(**plain | tables)


def rare_births(changes: Changes) -> Iterator[Figure]:
    spiral = 1 / fespiral.track(_without_births(beside_spiral(100))).period()
    for spacing in (100, 40, 25, 15):
        simulation = fespiral.Simulation(beside_spiral(spacing).changed(changes))
        simulation.advance()
        assert (growth := simulation.growth_rate()) and simulation.births is not None
        label = f"l = {spacing} ρ, {len(simulation.births)} births: the rate"
        label += f", with the standard error {growth.uncertainty:.1g}"
        if spacing == 100:
            yield near(label, growth.rate, spiral, 1)
        else:
            alone = limit_rate("square") / spacing
            yield noted(label, f"{growth.rate:.4f}; {alone:.4f} for islands alone with ρ = 0")


def _without_births(case: fespiral.Case) -> fespiral.Case:
    tables = {key: value for key, value in case.source.tables.items() if key != "nucleation"}
    return fespiral.make_case(**tables)


def distances_to_steps(snapshot: Any, points: Array) -> Array:
    lines = shapely.MultiLineString([step.points for step in fespiral.step_curves(snapshot)])
    return shapely.distance(lines, shapely.points(points))


def diffusing_births(changes: Changes) -> Iterator[Figure]:
    """q = 3, so a lone step moves at 1, and leaves a quarter of the force at its edge."""
    law = {"velocity": 4, "critical_radius": 0.005, "wulff": {"sides": 6}}
    tables = {"law": law, "diffusion": {"length": 0.3, "speed": 4 / 3}, "time": {"end": 8}}
    case = flat_face(10, "hexagon", nucleation={"rate": "f^6"}, **tables).changed(changes)
    simulation = fespiral.Simulation(case)
    paid = balance(simulation)[0]
    rise = simulation.history["mean_height"][-1]
    yield near(f"the terraces' loss over the rise of {rise:.1f} layers", paid / rise, 1, 1)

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
    label = f"{count} births, against {expected:.0f} from the integral of J(σ): standard deviations"
    yield at_most(label, abs(count - expected) / expected**0.5, 3)
    share = np.mean(np.array(near_steps) < 0.15)
    label = (
        f"within x_s / 2 of a step: {np.mean(shares):.1%} of the face over {share:.1%} of births"
    )
    yield at_least(label, float(np.mean(shares) / share), 2)


def thirty_layers(baseline: Baseline) -> Iterator[Figure]:
    case = flat_face(20, "square", time={"end": 21})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "empty.toml")
        path.touch()
        run = process.run(dict(leaves(case.source.tables)), str(path))
    label = f"{run.summary['mean_height']:.1f} layers on a face 20 spacings wide"
    yield baseline.at_most(label, run.seconds, 1)
