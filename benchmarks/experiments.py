"""What the paper's experiments must show."""

from collections.abc import Iterator

import numpy as np

import fespiral
from fespiral.model.drawing import Step

from . import patterns
from .figure import Figure, at_least, at_most, equal, within
from .settings import Changes

SQUARE, PENTAGON = np.arange(4) * 90.0, np.arange(5) * 72.0


def _steps(simulation: fespiral.Simulation, time: float | None = None) -> list[Step]:
    simulation.advance(time)
    assert simulation.history.unconverged == 0
    return fespiral.step_curves(simulation.snapshot())


def _start(name: str, changes: Changes) -> fespiral.Simulation:
    return fespiral.Simulation(fespiral.load_case(name, changes))


def square_pair(changes: Changes) -> Iterator[Figure]:
    """The fronts have merged when the step from the left center ends on the right.

    Two parallel facets touch at several points at once, and the slivers between, thinner than a
    cell, take a moment to close. A stray loop is one that is still there 0.01 later.
    """
    simulation, merged, loops = _start("square-pair", changes), np.inf, set()
    for time in np.append(np.arange(0.36, 0.42, 0.001), np.arange(0.42, simulation.case.end, 0.01)):
        steps = _steps(simulation, time)
        if any(step.closed for step in steps):
            loops.add(round(1000 * time))
        if patterns.step_from(steps, np.array([-0.7, 0])).points[-1, 0] > 0:
            merged = min(merged, time - 0.0005)
    yield within("time of the merger", [merged / 0.38935], 3)
    yield equal("stray loops", sum(time + 10 in loops for time in loops), 0)


def facet_birth(changes: Changes) -> Iterator[Figure]:
    """The center facet, of length d, rests until d = 0.4, and then moves at 4 (1 - 0.4/d)."""
    simulation, rows = _start("facet-birth", changes), []
    for time in np.arange(0.03, 0.24, 0.01):
        steps = _steps(simulation, time)
        length = patterns.crossing(steps, (0.3, 0), (0.3, 1.5))[1]
        rows.append((time, length, -patterns.crossing(steps, (-1, length / 2), (1, length / 2))[0]))
    times, lengths, distances = np.array(rows).T
    size = simulation.case.tables["mesh"]["size"]
    resting = np.abs(distances[lengths <= 0.4]).max()
    critical = (lengths * (1 - np.gradient(distances, times) / 4))[1:-1][lengths[1:-1] > 0.5]
    yield at_most("offset of the resting facet, in cells", resting / size, 2, decimals=1)
    yield within("its critical length", [critical.mean() / 0.4], 10)


def pentagon_merger(changes: Changes) -> Iterator[Figure]:
    """The new facet keeps up with its concave corner when 1 + ρℓ/d = 1/cos 72°."""
    step = patterns.step_from(_steps(_start("pentagon-merger", changes)), np.array([-0.2, 1]))
    normals, lengths = zip(*patterns.facets(step, PENTAGON, 0.02)[-3:], strict=True)
    exact = 0.1 * 2 * np.sin(np.pi / 5) / (1 / np.cos(2 * np.pi / 5) - 1)
    yield equal("normals at the junction", tuple(map(int, normals)), (0, 72, 144))
    yield within("length of the new facet", [lengths[1] / exact], 50)


def mixed_anisotropy(changes: Changes) -> Iterator[Figure]:
    """Both shapes have a facet at 0°, so the other normals tell them apart."""
    steps = _steps(_start("mixed-anisotropy", changes))
    near_core = patterns.share_facing(steps, SQUARE, 0.01, 0.08)
    far_out = patterns.share_facing(steps, PENTAGON, 1.0, 1.5)
    yield at_least("steps with the square's normals, within 8ρ", near_core, 70, "%")
    yield at_least("with the pentagon's, beyond 100ρ", far_out, 70, "%")


def turned_layers(changes: Changes) -> Iterator[Figure]:
    """Where a step is not held up by the other layer, it has its own facets."""
    steps = _steps(_start("interlaced-triangles", changes))
    own = [np.array([90.0, 210, 330]) + 90 * layer for layer in (0, 1)]
    shares = [
        patterns.share_facing([step for step in steps if step.layer == layer], own[layer], 0, 2)
        for layer in (0, 1)
    ]
    yield at_least("a layer's steps with its own normals", min(shares), 50, "%")


def cystine(changes: Changes) -> Iterator[Figure]:
    """In one demo the steps spiral and their bunches are closed. In the other it is the reverse."""

    def counts(name: str, turns: float) -> tuple[int, int, int]:
        simulation = _start(name, changes)
        steps, edge = _steps(simulation), simulation.case.domain.bounds[1, 0]
        spirals = sum(not step.closed and patterns.turns(step) > turns for step in steps)
        return spirals, patterns.bunch_arms(steps, 0.3, 0.86 * edge), sum(s.closed for s in steps)

    yield equal(
        "spiral steps, spiral bunches and closed steps of `cystine-loops`",
        counts("cystine-loops", 2),
        (6, 0, 0),
    )
    spirals, arms, closed = found = counts("cystine-spirals", 1.5)
    yield Figure(
        "of `cystine-spirals`",
        str(found),
        "(0, 1, ≥12)",
        (spirals, arms) == (0, 1) and closed >= 12,
    )
