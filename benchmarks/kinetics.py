"""Measured kinetics, against front tracking and a straight step's ODE. The units are ρ and v."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fespiral

from .figure import Figure, within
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
    """Cells of 0.4 are the default on a square face of this length."""

    def ratio(name: str, size: float) -> float:
        case = strip(*STRAIGHT[name]).changed({"mesh.size": size} | changes)
        law = case.laws[0]

        def speed(time: float, x: Any) -> float:
            return law.speeds(law.force(np.array([[x[0], 0]]), time)[0])[0]

        return (
            travelled(case) / solve_ivp(speed, (0, case.end), [0], rtol=1e-8, max_step=0.1).y[0, -1]
        )

    for size in sizes:
        label = f"a step's travel in six varying forces, on cells of {size}ρ"
        yield within(label, [ratio(name, size) for name in names], 0.5)


def fed_kinetic_steps(
    changes: Changes, settings: Iterable[tuple[int, float]] = ((0, 1), (0, 0.1), (1, 0.2), (2, 1))
) -> Iterator[Figure]:
    """Under diffusion a lone step meets the σ for which σ + V(σ) / V_D = f."""

    def ratio(first: int, supply: float) -> float:
        law = strip(1, first, 1).laws[0]
        sigma = brentq(lambda s: s + law.speeds(s)[0] / supply - 1, 0, 1)
        case = strip(1, first, 8 / law.speeds(sigma)[0], diffusion={"length": 3, "speed": supply})
        return travelled(case.changed(changes)) / 8

    yield within("in a constant force, with diffusion", [ratio(*each) for each in settings], 0.5)


def ramped_spirals(changes: Changes) -> Iterator[Figure]:
    """The mean rate after the first turns, while the facets' speeds change unlike each other."""

    def ratio(sides: int, force: str, exponent: float) -> float:
        case = fespiral.make_case(
            domain={"disc": {"radius": 30}, "boundary": "open"},
            centers=[{"position": [0, 0]}],
            law={"facets": facets(sides), "force": force, "kinetic_exponent": exponent},
            time={"end": 150},
            mesh={"size": 1.5, "adapt": False},
        ).changed(changes)
        simulation, tracked = fespiral.Simulation(case), fespiral.track(case)
        points, heights = case.domain.samples(400), []
        for time in (case.end / 3, case.end):
            simulation.advance(time)
            exact = tracked.heights(time, points).mean()
            heights.append((simulation.history["mean_height"][-1], exact))
        ours, exact = np.subtract(*heights)
        return ours / exact

    ramps = (4, "1.2 - t / 300", 1), (3, "0.7 + t / 200", 1), (4, "-0.9 - 0.3 * sin(t / 10)", 3)
    yield within("a spiral's rate while the force changes", [ratio(*each) for each in ramps], 0.5)
