"""Periodic faces against exact solutions and symmetries. Lengths are in ρ, and times in ρ/v."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import fespiral
from fespiral.reference.diffusion import train_speed

from .figure import Figure, within
from .settings import Changes

SHAPES: dict[str, Any] = {
    "disc": "isotropic",
    "square": {"sides": 4},
    "turned triangle": {"sides": 3, "rotation": 10},
    "pentagon": {"sides": 5},
    "slender quadrilateral": {"normals": [0, 100, 170, 270], "energies": [1, 2.3, 0.8, 2.1]},
}


def face(
    size: tuple[float, float], steps: Iterable[int], shape: str, **tables: Any
) -> fespiral.Case:
    domain = {"rectangle": [[0, 0], list(size)], "boundary": "periodic", "steps": list(steps)}
    law = {"velocity": 1, "critical_radius": 1, "wulff": SHAPES[shape]}
    plain = {"domain": domain, "law": law, "time": {"until_steady": True}}
    return fespiral.make_case(**plain | tables)


def advanced(case: fespiral.Case) -> fespiral.Simulation:
    simulation = fespiral.Simulation(case)
    simulation.advance()
    return simulation


def rate(case: fespiral.Case) -> float:
    assert (growth := advanced(case).growth_rate())
    return growth.rate


def straight_error(shape: str, steps: tuple[int, int], force: float, changes: Changes) -> float:
    """The face rises at f γ(k), where k is its slope and γ the Wulff shape's support function."""
    case = face((30, 20), steps, shape).changed({"law.force": force, "mesh.size": 1} | changes)
    slope, wulff = np.divide(steps, (30, 20)), case.laws[0].wulff
    gamma = np.hypot(*slope) if shape == "disc" else np.max(wulff.vertices @ slope)
    return rate(case) / (force * gamma) - 1


def fed_error(q: float, length: float, steps: tuple[int, int], changes: Changes) -> float:
    case = face((30, 20), steps, "disc", diffusion={"length": length, "speed": 1 / q})
    spacing = 1 / np.hypot(*np.divide(steps, (30, 20)))
    return rate(case.changed(changes)) * spacing / train_speed(q, length, spacing) - 1


def straight_trains(changes: Changes) -> Iterator[Figure]:
    tilts = ((1, 0), 1.0), ((2, 1), -1.0), ((-2, 3), 0.7), ((0, -5), 2.0)
    errors = [straight_error(shape, *each, changes) for shape in SHAPES for each in tilts]
    yield within(f"speed of {len(errors)} straight trains", np.add(errors, 1), 0.1)
    cases = (0.3, 2, (1, 0)), (3, 10, (2, 1)), (30, 50, (-1, 4)), (30, 2, (2, 1))
    errors = [fed_error(*each, changes) for each in cases]
    yield within("with diffusion, against the tanh law", np.add(errors, 1), 0.5)


def wave_decay(wavelength: float, changes: Changes) -> float:
    """The rate at which a small wave on round steps decays, over vρq²."""
    q = 2 * np.pi / wavelength
    tables = {"initial": {"field": f"0.05 * sin({q} * y)"}, "time": {"end": 0.5 / q**2}}
    case = face((20, wavelength), (1, 0), "disc", **tables)
    simulation, amplitudes = fespiral.Simulation(case.changed(changes)), []
    for time in (case.end / 5, case.end):
        simulation.advance(time)
        snapshot = simulation.snapshot()
        x, y = snapshot.points.T
        modes = np.transpose([np.sin(q * y), x, np.ones_like(x)])
        amplitudes.append(np.linalg.lstsq(modes, snapshot.fields[0], rcond=None)[0][0])
    return float(np.log(amplitudes[0] / amplitudes[1]) / 0.4)


def waves(changes: Changes) -> Iterator[Figure]:
    decays = [wave_decay(wavelength, changes) for wavelength in (10, 20, 50)]
    yield within("decay of waves 10ρ, 20ρ and 50ρ long", decays, 2)
