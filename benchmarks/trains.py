"""Periodic faces against exact solutions and symmetries. Lengths are in ρ, and times in ρ/v."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import fespiral
from fespiral.analysis.averages import late_slope
from fespiral.reference.diffusion import train_speed
from fespiral.reference.islands import GROWTH_CONSTANT

from .figure import Figure, at_most, near, noted
from .nucleation import flat_face, limit_rate
from .settings import Changes, scaled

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


def straight_trains(changes: Changes) -> Iterator[Figure]:
    tilts = ((1, 0), 1.0), ((2, 1), -1.0), ((-2, 3), 0.7), ((0, -5), 2.0)
    errors = [straight_error(shape, *each, changes) for shape in SHAPES for each in tilts]
    yield at_most(f"{len(errors)} straight trains: the worst", 100 * max(np.abs(errors)), 0.1, "%")


def fed_error(q: float, length: float, steps: tuple[int, int], changes: Changes) -> float:
    case = face((30, 20), steps, "disc", diffusion={"length": length, "speed": 1 / q})
    spacing = 1 / np.hypot(*np.divide(steps, (30, 20)))
    return rate(case.changed(changes)) * spacing / train_speed(q, length, spacing) - 1


def fed_trains(changes: Changes) -> Iterator[Figure]:
    cases = [(q, length) for q in (0.3, 3, 30) for length in (2, 10, 50)]
    tilts = (1, 0), (2, 1), (-1, 4)
    errors = [fed_error(*each, tilts[k % 3 - k // 3], changes) for k, each in enumerate(cases)]
    yield at_most("9 trains with diffusion: the worst", 100 * max(np.abs(errors)), 0.5, "%")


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
    for wavelength in (10, 20, 50):
        yield near(f"the decay of a wave {wavelength} long", wave_decay(wavelength, changes), 1, 2)


def pair(shape: str, steps: tuple[int, int], shift: tuple[float, float]) -> fespiral.Case:
    """Two opposite centers, 10 apart. Without a shift they lie in the middle."""
    centers = [
        {"position": [30 + 5 * m + shift[0], 25 + 0.5 * m + shift[1]], "multiplicity": -m}
        for m in (-1, 1)
    ]
    return face((60, 50), steps, shape, centers=centers)


def seam_shifts(changes: Changes) -> Iterator[Figure]:
    """The sides pass between the centers, and then 1 and 0.3 from one of them."""
    for shape in ("disc", "square", "turned triangle"):
        middle = pair(shape, (1, 0), (0, 0)).changed(changes)
        usual, coarse = rate(middle), rate(middle.changed(scaled(2, middle)))
        shifts = (30, 7), (-24, 24), (11, -24.2)
        rates = [rate(pair(shape, (1, 0), shift).changed(changes)) for shift in shifts]
        moved = ", ".join(f"{each / usual - 1:+.2%}" for each in rates)
        yield noted(
            f"{shape}: shifted; on cells twice as large", f"{moved}; {coarse / usual - 1:+.2%}"
        )


def pair_or_train(changes: Changes) -> Iterator[Figure]:
    """A step that passes a pair gains up to its width, and meets it again after each period."""
    for shape in ("disc", "square"):
        own = rate(pair(shape, (0, 0), (0, 0)).changed(changes))
        slow = rate(pair(shape, (2, 0), (0, 0)).changed(changes))
        yield near(f"{shape}: a pair in a slower train, against its own rate", slow, own, 1)
        for length in (60, 240):
            case = pair(shape, (length // 12, 0), (0, 0))
            longer = {"domain.rectangle": [[0, 0], [length, 50]], "mesh.size": 1.0}
            case = case.changed(longer | {"time": {"end": 4 * length}} | changes)
            history = advanced(case).history
            found = late_slope(history["time"], history["mean_height"])
            label = f"in a faster one, on a face {length} long"
            yield near(label, found, 1 / 12, round(100 * 10 / (length - 10)))


def periodic_births(changes: Changes) -> Iterator[Figure]:
    """150 layers, on a face that is 24 spacings wide."""
    for seed, shape in enumerate(("square", "disc", "triangle")):
        case = flat_face(24, shape, seed=seed, time={"end": 150 / limit_rate(shape)})
        simulation = advanced(case.changed({"domain.boundary": "periodic"} | changes))
        assert (growth := simulation.growth_rate())
        unit = limit_rate(shape) / GROWTH_CONSTANT
        label = f"{shape}: the constant, with the standard error {growth.uncertainty / unit:.3f}"
        yield near(label, growth.rate / unit, GROWTH_CONSTANT, 2)
