"""Surface diffusion, against closed forms and boundary integrals. The units are ρ and ρ/v.

The core's correction is computed without diffusion, so it has seen none of these values.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import fespiral
from fespiral.arrays import Array, direction
from fespiral.mesh.triangulation import Triangulation
from fespiral.model.shapes import TURN
from fespiral.reference.diffusion import island_speed, round_spiral, train_speed

from . import laws
from .figure import Figure, within
from .flat_facets import tracked_periods
from .kinetics import travelled
from .rates import steady_rate
from .settings import Changes, scaled

# By q and x_s, the angular speeds of the round spiral, from an independent boundary integral.
TABLE = {(1, 2): 0.1662, (1, 10): 0.1142, (1, 50): 0.04031, (10, 10): 0.01790, (10, 50): 0.005142}
FURTHER = (0.1, 30), (10, 1), (100, 20)
WINDOW = 2.5  # its radius, in the spacings of the steps


def diffusing(q: float, length: float, sides: int = 0, **tables: Any) -> fespiral.Case:
    law = {"velocity": 1, "critical_radius": 1, "wulff": laws.shape(sides)}
    return fespiral.make_case(law=law, diffusion={"length": length, "speed": 1 / q}, **tables)


def spiral(q: float, length: float, sides: int = 0) -> fespiral.Case:
    """One center in an open window, until its rate is known."""
    window = {"disc": {"radius": WINDOW * round_spiral(q, length)[1]}, "boundary": "open"}
    centers = [{"position": [0, 0]}]
    return diffusing(q, length, sides, domain=window, centers=centers, time={"until_steady": True})


def circle(x: float, y: float, radius: float) -> dict[str, Any]:
    """A round island."""
    rim = radius * direction(np.linspace(TURN, 0, 200, endpoint=False))
    return {"points": (rim + np.array([x, y])).tolist(), "closed": True}


def _speed(q: float, length: float, changes: Changes) -> float:
    """That of a lone straight step, while it travels about 8."""
    end, reach = 8 * (1 + q), 6 * length + 8
    steps = [{"points": [[0, reach / 2], [0, -reach / 2]]}]
    domain = {"rectangle": [[-reach, -reach / 2], [reach, reach / 2]]}
    case = diffusing(q, length, domain=domain, initial={"steps": steps}, time={"end": end})
    return travelled(case.changed(changes)) / end


def _island_ratio(q: float, length: float, changes: Changes) -> float:
    """The mean speed from the radius 5 to 10, over the exact one."""
    end = 5 * np.mean([1 / island_speed(q, length, r) for r in np.linspace(5, 10, 201)[1::2]])
    window, drawn = {"disc": {"radius": 20}, "boundary": "open"}, {"steps": [circle(0, 0, 5)]}
    case = diffusing(q, length, domain=window, initial=drawn, time={"end": 1.1 * end})
    simulation = fespiral.Simulation(case.changed(changes))
    simulation.advance()
    history = simulation.history
    return float(end / np.interp((10**2 - 5**2) / 20**2, history["mean_height"], history["time"]))


def diffusing_steps(changes: Changes) -> Iterator[Figure]:
    settings = (0.1, 10), (1, 0.5), (10, 10)
    lone = [_speed(q, length, changes) / train_speed(q, length) for q, length in settings]
    yield within("speed of a lone step, for q = 0.1, 1, 10", lone, 1)
    islands = [_island_ratio(q, length, changes) for q, length in ((0.1, 50), (1, 2), (10, 10))]
    yield within("of a round island", islands, 1)


def round_spirals(changes: Changes) -> Iterator[Figure]:
    exact = TABLE | {setting: round_spiral(*setting)[0] for setting in FURTHER}
    ratios = [TURN * steady_rate(spiral(*key).changed(changes)) / exact[key] for key in exact]
    yield within(f"{len(ratios)} round spirals, with q to 100 and x_s from 1 to 50ρ", ratios, 1)


def long_diffusion(changes: Changes, q: float = 100, length: float = 500) -> Iterator[Figure]:
    """The last three of 60 turns, since the rate settles slowly."""
    case, (exact, spacing) = spiral(q, length), round_spiral(q, length)[:2]
    fixed = {"mesh.adapt": False, "time": {"end": 60 * TURN / exact}}
    fixed |= {"domain.disc.radius": 1.5 * spacing, "mesh.size": 3 * case.length}
    times = passages(case.changed(scaled(2, case) | fixed | changes))
    ratio = 3 * TURN / (times[-1] - times[-4]) / exact
    yield within(f"one with q = {q:g} and x_s = {length:g}ρ, at ×2", [ratio], 1)


def passages(case: fespiral.Case) -> Array:
    """The times at which the real step passes a node near the center."""
    simulation = fespiral.Simulation(case)
    snapshot = simulation.snapshot()
    node = np.argmin(np.hypot(*(snapshot.points - case.length * np.array([3, 2])).T))
    levels = []
    while simulation.time < case.end:
        simulation.step(case.end)
        levels.append(simulation.snapshot().fields[0, node] / TURN - snapshot.lift.turns[node])
    return np.interp(
        np.arange(math.ceil(levels[0]), levels[-1]), levels, simulation.history["time"]
    )


def diffusing_square(changes: Changes, q: float = 10, length: float = 10) -> Iterator[Figure]:
    exact = tracked_periods(4, q, length, 5)[-1]
    fixed = {"time": {"end": 8 * exact}, "mesh.adapt": False}
    period = np.diff(passages(spiral(q, length, 4).changed(fixed | changes)))[-1]
    yield within("a square spiral, against tracked flat facets", [exact / period], 2)


def balance(simulation: fespiral.Simulation) -> tuple[float, float, float]:
    """Run to the end. Returns the rise that the terraces' loss pays for, and the range of σ."""
    case, low, high, loss = simulation.case, math.inf, -math.inf, 0.0
    assert case.diffusion
    points, triangles = simulation.snapshot().points, simulation.snapshot().triangles
    weights = np.bincount(triangles.ravel(), np.repeat(Triangulation(points, triangles).areas, 3))
    while (start := simulation.time) < case.end:
        simulation.step(case.end)
        sigma = simulation.snapshot().supersaturation
        assert sigma is not None
        far = case.laws[0].force(points, (start + simulation.time) / 2)
        loss += (simulation.time - start) * np.average(far - sigma, weights=weights)
        low, high = min(low, sigma.min()), max(high, sigma.max())
    return loss / case.diffusion.uptake, low, high


def conservation(changes: Changes) -> Iterator[Figure]:
    """Spirals and islands collide and run into the walls, and a small island vanishes."""
    face = {"rectangle": [[-40, -40], [40, 40]]}
    centers = [{"position": [-15, 0]}, {"position": [20, 15], "multiplicity": -1}]
    islands = {"steps": [circle(-12, 0, 8), circle(12, 5, 8), circle(0, -25, 0.9)]}
    cases = (
        diffusing(1, 10, 4, domain=face, centers=centers, time={"end": 120}),
        diffusing(1, 10, domain=face, initial=islands, time={"end": 120}, mesh={"size": 0.44}),
    )
    ratios = []
    for case in cases:
        simulation = fespiral.Simulation(case.changed(changes))
        ratios.append(balance(simulation)[0] / simulation.history["mean_height"][-1])
    yield within("the terraces' loss over the face's rise, as steps collide", ratios, 1)
