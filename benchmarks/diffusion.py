"""Surface diffusion, against closed forms and boundary integrals. The units are ρ and ρ/v.

The core's correction is computed without diffusion, so it has seen none of these values.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import fespiral
from fespiral.arrays import Array, direction
from fespiral.mesh.triangulation import Triangulation
from fespiral.model.shapes import TURN
from fespiral.reference.diffusion import island_speed, round_spiral, train_speed

from . import laws
from .figure import Figure, at_most, near, noted
from .flat_facets import tracked_periods
from .rates import steady_rate
from .settings import Changes, scaled

Setting = tuple[float, float]  # q and x_s
RESISTANCES = 0.1, 1.0, 10.0
# The angular speeds of the round spiral, from an independent boundary integral.
TABLE = {(1, 2): 0.1662, (1, 10): 0.1142, (1, 50): 0.04031, (10, 10): 0.01790, (10, 50): 0.005142}
FURTHER = (0.1, 30), (10, 1), (100, 20)
SLOW_TO_SETTLE = {(0.3, 500): 130, (100, 500): 60}  # and for how many turns they run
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


def _label(what: str, q: float, length: float) -> str:
    return f"{what}, q = {q:g}, x_s = {length:g}"


def _middle_speed(q: float, length: float, places: Array, changes: Changes) -> float:
    """That of the middle one of some straight steps, while a lone one would travel 8."""
    end, reach = 8 * (1 + q), places.max() + 6 * length + 8
    steps = [{"points": [[x, reach / 2], [x, -reach / 2]]} for x in places.tolist()]
    domain = {"rectangle": [[-reach, -reach / 2], [reach, reach / 2]]}
    case = diffusing(q, length, domain=domain, initial={"steps": steps}, time={"end": end})
    simulation = fespiral.Simulation(case.changed(changes))
    simulation.advance()
    curves = fespiral.step_curves(simulation.snapshot())
    return float(np.median([curve.points[:, 0].mean() for curve in curves])) / end


def straight_steps(changes: Changes, lengths: Iterable[float] = (0.5, 10)) -> Iterator[Figure]:
    for length, q in itertools.product(lengths, RESISTANCES):
        speed = _middle_speed(q, length, np.zeros(1), changes)
        yield near(_label("a straight step", q, length), speed, train_speed(q, length), 1)


def trains(changes: Changes, spacing: float = 10, length: float = 10) -> Iterator[Figure]:
    for q in RESISTANCES:
        speed = _middle_speed(q, length, spacing * np.arange(-7, 8), changes)
        label = _label(f"a train of spacing {spacing:g}", q, length)
        yield near(label, speed, train_speed(q, length, spacing), 1)


def diffusing_islands(changes: Changes, lengths: Iterable[float] = (2, 10, 50)) -> Iterator[Figure]:
    """The mean speed from the radius 5 to 10."""
    for length, q in itertools.product(lengths, RESISTANCES):
        end = 5 * np.mean([1 / island_speed(q, length, r) for r in np.linspace(5, 10, 201)[1::2]])
        window, drawn = {"disc": {"radius": 20}, "boundary": "open"}, {"steps": [circle(0, 0, 5)]}
        case = diffusing(q, length, domain=window, initial=drawn, time={"end": 1.1 * end})
        simulation = fespiral.Simulation(case.changed(changes))
        simulation.advance()
        history = simulation.history
        time = np.interp((10**2 - 5**2) / 20**2, history["mean_height"], history["time"])
        yield near(_label("a round island", q, length), float(5 / time), 5 / end, 1)


def round_spirals(changes: Changes, settings: Iterable[Setting] = TABLE) -> Iterator[Figure]:
    for q, length in settings:
        exact = TABLE.get((q, length)) or round_spiral(q, length)[0]  # type: ignore[arg-type]
        turning = TURN * steady_rate(spiral(q, length).changed(changes))
        yield near(_label("ω of the round spiral", q, length), turning, exact, 1)


def further_spirals(changes: Changes) -> Iterator[Figure]:
    yield from round_spirals(changes, FURTHER)


def _last_turning(q: float, length: float, turns: int, factor: float, changes: Changes) -> float:
    """ω in the last three of so many turns, on cells that are `factor` times the default."""
    case, end = spiral(q, length), turns * TURN / round_spiral(q, length)[0]
    fixed = {"mesh.adapt": False, "time": {"end": end}}
    times = passages(case.changed(scaled(factor, case) | fixed | changes))
    return float(3 * TURN / (times[-1] - times[-4]))


def slow_spirals(changes: Changes) -> Iterator[Figure]:
    for (q, length), turns in SLOW_TO_SETTLE.items():
        window = {"domain.disc.radius": 1.5 * round_spiral(q, length)[1]}
        cells = {"mesh.size": 5.25 * spiral(q, length).length}
        turning = _last_turning(q, length, turns, 3.5, window | cells | changes)
        label = _label(f"ω after {turns} turns on 3.5 times the default cells", q, length)
        yield near(label, turning, round_spiral(q, length)[0], 1)


def refined_spiral(changes: Changes, q: float = 10, length: float = 10) -> Iterator[Figure]:
    """The runs have a fixed length, since time.until_steady is only good to 0.2%."""
    turnings = np.array([_last_turning(q, length, 10, factor, changes) for factor in (4, 2, 1)])
    errors = 100 * (turnings / round_spiral(q, length)[0] - 1)
    falling = bool(np.all(np.diff(np.abs(errors)) < 0))
    label = _label("error of ω at 4, 2 and 1 times the default cells", q, length)
    yield Figure(label, ", ".join(f"{error:+.2f}%" for error in errors), "falling", falling)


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
    for mesh, adapt in (("not adapted", False), ("adapted", True)):
        fixed = {"time": {"end": 8 * exact}, "mesh.adapt": adapt}
        times = passages(spiral(q, length, 4).changed(fixed | changes))
        periods = np.diff(times)[3:]  # the first passage comes within the first turn
        label = _label(f"the square's periods after four turns, {mesh}, most change", q, length)
        yield at_most(label, 100 * np.abs(np.diff(periods) / periods[1:]).max(), 1, "%")
        yield near("its last ω, against tracked flat facets", TURN / periods[-1], TURN / exact, 2)


def below_the_range(changes: Changes, q: float = 100, length: float = 0.1) -> Iterator[Figure]:
    """Where x_s is far below the cells, the noise in a step's speed biases its force."""
    error = TURN * steady_rate(spiral(q, length).changed(changes)) / round_spiral(q, length)[0] - 1
    yield noted(_label("error of ω outside the validated range", q, length), f"{error:+.1%}")


def weak_diffusion(changes: Changes) -> Iterator[Figure]:
    """The true rate at q = 0.001 is 0.1% below that without diffusion."""
    for sides in (0, 4):
        rate = steady_rate(spiral(0.001, 10, sides).changed(changes))
        label = f"rate at q = 0.001, {laws.shape_name(sides)}, against that without diffusion"
        yield near(label, rate, 1 / laws.PERIODS[sides], 0.5)
    for (sides, exponent), period in laws.NONLINEAR_PERIODS.items():
        case = spiral(0.0001, 10, sides).changed({"law.kinetic_exponent": exponent} | changes)
        label = f"rate at q = 0.0001, {sides} sides, n = {exponent}, against that without diffusion"
        yield near(label, steady_rate(case), 1 / period, 0.5)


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
    for q in (1, 10):
        time = {"end": 60 * (1 + q)}
        cases = {
            "two square spirals": diffusing(q, 10, 4, domain=face, centers=centers, time=time),
            "three islands": diffusing(
                q, 10, domain=face, initial=islands, time=time, mesh={"size": 0.44}
            ),
        }
        for name, case in cases.items():
            simulation = fespiral.Simulation(case.changed(changes))
            paid, low, high = balance(simulation)
            rise = simulation.history["mean_height"][-1]
            yield near(
                _label(f"{name}: the terraces' loss over the rise", q, 10), paid / rise, 1, 1
            )
            yield noted("the range of σ", f"{low:.2f} to {high:.2f}")
