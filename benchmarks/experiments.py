"""What the paper's experiments must show."""

from collections.abc import Iterator

import numpy as np

import fespiral
from fespiral.model.drawing import Step

from . import patterns
from .figure import Figure, at_least, at_most, equal, near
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
    yield near("square pair: time of the merger", merged, 0.38935, 3)
    yield equal("square pair: loops that last 0.01", sum(time + 10 in loops for time in loops), 0)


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
    yield at_most("center facet: offset while shorter than 0.4, in cells", resting / size, 2)
    yield near("center facet: critical length, from its speed", critical.mean(), 0.4, 10)


def pentagon_merger(changes: Changes) -> Iterator[Figure]:
    """The new facet keeps up with its concave corner when 1 + ρℓ/d = 1/cos 72°."""
    step = patterns.step_from(_steps(_start("pentagon-merger", changes)), np.array([-0.2, 1]))
    normals, lengths = zip(*patterns.facets(step, PENTAGON, 0.02)[-3:], strict=True)
    exact = 0.1 * 2 * np.sin(np.pi / 5) / (1 / np.cos(2 * np.pi / 5) - 1)
    yield equal("pentagon merger: normals at the junction", tuple(map(int, normals)), (0, 72, 144))
    yield near("pentagon merger: length of the new facet", lengths[1], exact, 50)


def mixed_anisotropy(changes: Changes) -> Iterator[Figure]:
    """Both shapes have a facet at 0°, so the other normals tell them apart."""
    steps = _steps(_start("mixed-anisotropy", changes))
    near_core = patterns.share_facing(steps, SQUARE, 0.01, 0.08)
    far_out = patterns.share_facing(steps, PENTAGON, 1.0, 1.5)
    yield at_least("demo 8: length with the square's normals, r < 8ρ", near_core, 70, "%")
    yield at_least("demo 8: length with the pentagon's normals, r > 100ρ", far_out, 70, "%")


def turned_layers(changes: Changes) -> Iterator[Figure]:
    """Where a step is not held up by the other layer, it has its own facets."""
    steps = _steps(_start("interlaced-triangles", changes))
    own = [np.array([90.0, 210, 330]) + 90 * layer for layer in (0, 1)]
    for layer in (0, 1):
        mine = [step for step in steps if step.layer == layer]
        share = patterns.share_facing(mine, own[layer], 0, 2)
        yield at_least(
            f"turned triangles: layer {layer}'s length on its own facets", share, 50, "%"
        )
    either = patterns.share_facing(steps, np.concatenate(own), 0, 2)
    yield at_least("turned triangles: length on either layer's facets", either, 85, "%")


def _cystine(name: str, changes: Changes) -> tuple[list[Step], int]:
    simulation = _start(name, changes)
    steps, edge = _steps(simulation), simulation.case.domain.bounds[1, 0]
    return steps, patterns.bunch_arms(steps, 0.3, 0.86 * edge)


def illusory_loops(changes: Changes) -> Iterator[Figure]:
    steps, arms = _cystine("cystine-loops", changes)
    spirals = sum(not step.closed and patterns.turns(step) > 2 for step in steps)
    yield equal(
        "demo 10: spiral steps, closed steps", (spirals, sum(s.closed for s in steps)), (6, 0)
    )
    yield equal("demo 10: arms of the bunches", arms, 0)


def reversed_layers(changes: Changes) -> Iterator[Figure]:
    turned = {f"layers.{layer}.wulff.rotation": 60 * layer for layer in range(6)}
    arms = _cystine("cystine-loops", changes | turned)[1]
    yield equal("demo 10 turned the other way: arms of the bunches", arms, 2)


def illusory_spirals(changes: Changes) -> Iterator[Figure]:
    steps, arms = _cystine("cystine-spirals", changes)
    spirals = sum(not step.closed and patterns.turns(step) > 1.5 for step in steps)
    yield equal("demo 11: spiral steps", spirals, 0)
    yield at_least("demo 11: closed steps", sum(step.closed for step in steps), 12)
    yield equal("demo 11: arms of the bunches", arms, 1)
