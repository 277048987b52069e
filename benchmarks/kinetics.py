"""Measured kinetics, against front tracking and a straight step's ODE. The units are ρ and v."""

import itertools
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fespiral

from .figure import Figure, near, noted
from .rates import steady_rate
from .settings import Changes

# A dead zone and then a steep rise; a parabola; one that levels off; and one that is linear.
SPEEDS: list[Any] = [
    [[-2, -3], [-1, -1.2], [-0.2, 0], [0.2, 0], [0.5, 0.35], [1, 1.3], [1.5, 1.9], [2, 2.3]],
    "f * abs(f)",
    "1.5 * tanh(f)",
    0.8,
]
# The force on a straight step, the facet's number in SPEEDS, and how long the step travels.
STRAIGHT = {
    "f rises in x": ("0.5 + x / 20", 0, 16),
    "f falls in x": ("1.2 - x / 25", 1, 12),
    "f swings in t": ("0.9 + 0.8 * sin(t / 2)", 0, 10),
    "f in x and t": ("0.3 + x / 30 + t / 10", 2, 10),
    "dissolution": ("-0.5 + x / 25 - t / 20", 0, 10),
    "into a dead zone": ("0.8 - x / 20", 0, 30),
}


def facets(sides: int, first: int = 0) -> list[dict[str, Any]]:
    length = 2 * np.tan(np.pi / sides)
    return [
        {"normal": 360 * j / sides, "speed": SPEEDS[(first + j) % 4], "critical_length": length}
        for j in range(sides)
    ]


def spiral(sides: int, force: float | str, exponent: float = 1, **time: Any) -> fespiral.Case:
    return fespiral.make_case(
        domain={"disc": {"radius": 30}, "boundary": "open"},
        centers=[{"position": [0, 0]}],
        law={"facets": facets(sides), "force": force, "kinetic_exponent": exponent},
        time=time or {"until_steady": True},
        mesh={"size": 1.5, "adapt": False},
    )


def strip(force: float | str, first: int, end: float, **tables: Any) -> fespiral.Case:
    """A straight step at x = 0, with the speed SPEEDS[first], on the cells of a square face."""
    return fespiral.make_case(
        domain={"rectangle": [[-20, 0], [20, 4]]},
        law={"facets": facets(4, first), "force": force},
        initial={"steps": [{"points": [[0, 4], [0, 0]]}]},
        time={"end": end},
        mesh={"size": 0.4, "adapt": False},
        **tables,
    )


def travelled(case: fespiral.Case) -> float:
    simulation = fespiral.Simulation(case)
    simulation.advance()
    (step,) = fespiral.step_curves(simulation.snapshot())
    return float(step.points[:, 0].mean())


def kinetic_steps(
    changes: Changes, names: Iterable[str] = STRAIGHT, sizes: Iterable[float] = (0.4, 0.2)
) -> Iterator[Figure]:
    for size, name in itertools.product(sizes, names):
        case = strip(*STRAIGHT[name]).changed({"mesh.size": size} | changes)

        def speed(time: float, x: Any, law: Any = case.laws[0]) -> float:
            return law.speeds(law.force(np.array([[x[0], 0]]), time)[0])[0]

        exact = solve_ivp(speed, (0, case.end), [0], rtol=1e-8, max_step=0.1).y[0, -1]
        yield near(f"a straight step's travel, {name}, Δ = {size}", travelled(case), exact, 0.5)


def fed_kinetic_steps(
    changes: Changes, settings: Iterable[tuple[int, float]] = ((0, 1), (0, 0.1), (1, 0.2), (2, 1))
) -> Iterator[Figure]:
    """Under diffusion a lone step meets the σ for which σ + V(σ) / V_D = f."""
    for first, supply in settings:
        law = strip(1, first, 1).laws[0]
        sigma = brentq(lambda s, law=law, v=supply: s + law.speeds(s)[0] / v - 1, 0, 1)
        diffusion = {"length": 3, "speed": supply}
        case = strip(1, first, 8 / law.speeds(sigma)[0], diffusion=diffusion).changed(changes)
        label = f"a straight step's travel, speed {first}, V_D = {supply:g}"
        yield near(label, travelled(case), 8, 0.5)


def kinetic_rates(
    changes: Changes,
    settings: Iterable[tuple[int, float, float]] = (
        (4, 0.6, 1),
        (3, 1.5, 1),
        (6, -1, 1),
        (4, 1, 5),
    ),
) -> Iterator[Figure]:
    """At a constant force. The cores' correction has seen these periods."""
    for sides, force, exponent in settings:
        case = spiral(sides, force, exponent).changed(changes)
        exact = np.sign(force) / fespiral.track(case).period()
        label = f"rate, {sides} sides, f = {force:g}, n = {exponent:g}"
        yield near(label, steady_rate(case), exact, 0.5)


def switched_spirals(changes: Changes) -> Iterator[Figure]:
    """The steady rate after the force drops from 1.2. The cores' trials are at 1.2 and 0.6."""
    linear = {f"law.facets.{j}.speed": speed for j, speed in enumerate([1.1, 0.8, 1.25, 0.8])}
    for force, law in ((0.6, {}), (0.8, {}), (0.8, linear)):
        case = spiral(4, f"1.2 - {1.2 - force:g} * (t > 3)", until_steady=True, end=2000)
        case = case.changed(law | changes)
        exact = 1 / fespiral.track(case.changed({"law.force": force})).period()
        label = f"rate after a drop to f = {force:g}{', linear law' * bool(law)}"
        yield near(label, steady_rate(case), exact, 0.5)


def ramped_spirals(
    changes: Changes,
    settings: Iterable[tuple[int, str, float]] = (
        (4, "1.2 - t / 300", 1),
        (3, "0.7 + t / 200", 1),
        (4, "-0.9 - 0.3 * sin(t / 10)", 3),
    ),
) -> Iterator[Figure]:
    """The mean rate after the first turns, while the facets' speeds change unlike each other."""
    for sides, force, exponent in settings:
        case = spiral(sides, force, exponent, end=150).changed(changes)
        simulation, tracked = fespiral.Simulation(case), fespiral.track(case)
        points, heights = case.domain.samples(400), []
        for time in (case.end / 3, case.end):
            simulation.advance(time)
            exact = tracked.heights(time, points).mean()
            heights.append((simulation.history["mean_height"][-1], exact))
        ours, exact = np.subtract(*heights[::-1]) / (2 / 3 * case.end)
        yield near(f"mean rate, {sides} sides, f = {force}, n = {exponent:g}", ours, exact, 0.5)


def fit_coverage(_: Changes, trials: int = 100) -> Iterator[Figure]:
    """How often a fit to noisy made-up rates holds the truth. The noise is 4% of each rate."""
    truth, forces = {"parameters.k": 3.0, "parameters.dead": 0.2}, np.linspace(0.3, 1.5, 13)
    law = {"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}}
    case = fespiral.make_case(
        domain={"disc": {"radius": 100}, "boundary": "open"},
        centers=[{"position": [0, 0]}],
        law=law | {"kinetics": "k * max(0, f - dead)"},
        parameters={"k": 1.0, "dead": 0.05},
        time={"end": 1},
    )
    exact, random = 3.0 * (forces - 0.2) * forces / 19.230274, np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "measured.csv")
        for header in ("force normal_speed error", "force normal_speed"):
            misses = []
            for _trial in range(trials):
                columns = [forces, random.normal(exact, 0.04 * exact), 0.04 * exact]
                np.savetxt(path, np.transpose(columns[: len(header.split())]), header=header)
                found = fespiral.curve(case, [1], folder, measured=path, fit=list(truth)).fitted
                misses += [(found[k]["value"] - truth[k]) / found[k]["uncertainty"] for k in truth]
            for count in (1, 2):
                label = f"fitted values within {count} uncertainties, from {header}"
                yield noted(label, f"{np.mean(np.abs(misses) < count):.0%}")
