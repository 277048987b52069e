"""The start of a run: the field that its initial steps get, and its first time steps."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from ..analysis.curves import all_segments
from ..analysis.sharpen import sharpened
from ..analysis.solution import Solution
from ..arrays import Array
from ..case import defaults
from ..case.case import Case
from ..case.close_pairs import ClosePair
from ..mesh.grading import Grading, equilateral_side
from ..model.shapes import TURN
from ..reference import first_turn
from ..reference.steady import UnitLaw, exact_period

if TYPE_CHECKING:
    from ..solver.space import Space

PILING = 25.0  # half a terrace of levels then lies within about two cells of a step


def longest_step(case: Case, time: float) -> float:
    """The case's time step, or less while the first corners cross the small cells at the cores.

    Later corners are born slow. The first lie on long straight steps, and start at full speed.
    """
    grading = case.mesh_source
    if not isinstance(grading, Grading) or case.settings.scheme == "paper":
        return case.step
    reached = defaults.cell_at(grading, case.speed * time)
    return case.step * min(1.0, reached / defaults.working_cell(grading, case.length, "fast"))


def sharpen(case: Case, pairs: Sequence[ClosePair], space: "Space", fields: Array) -> None:
    """Change all layers' fields, which are equal at the start, in place. Collective."""
    metric, law, scales = case.metric, case.metric.law(case.laws[0]), case.scales[0]
    own = Solution(0.0, space.points, space.triangles[: space.owned_cells], fields, case.centers)
    segments = np.vstack(space.comm.allgather(np.vstack(all_segments(own))))
    multiplicity = max(case.centers.multiplicities, key=abs, default=1)
    at_first = np.nansum(law.force(case.force_samples(), 0.0))
    force = float(np.copysign(scales.drive, at_first))
    period, unit_law = exact_period(law, force, multiplicity), UnitLaw.of(law, force)

    def spacing(normals: Array) -> Array:
        speed = law.velocity * scales.drive * law.mobility.support(normals)
        return speed * period / abs(multiplicity)

    def fanned(multiplicities: Array, starts: Array, rays: Array) -> Array:
        levels, senses = np.zeros(len(starts)), np.sign(force * multiplicities)
        rays = rays * scales.drive / law.critical_radius
        for sense in np.unique(senses):
            like = senses == sense
            levels[like] = first_turn.levels(unit_law, int(sense), starts[like], rays[like])
        return np.abs(multiplicities) * levels

    phase = np.mod(fields[0] - TURN * space.lift.turns + np.pi, TURN) - np.pi
    geometry = space.mapped, metric.points(segments), metric.centers(case.centers), case.core_radii
    shown = space.areas[space.shown_cells]
    largest = space.largest(equilateral_side(shown.max(initial=0.0)))
    cells = _cell_sizes(case, space, largest)
    spaced = sharpened(phase, *geometry, spacing, fanned, cells, largest)
    piled = _beside_dead_steps(pairs, space.mapped, metric.points(segments).mean(axis=1))
    spaced[piled] = np.clip(PILING * spaced[piled], -np.pi, np.pi)
    fields += spaced - phase


def _beside_dead_steps(pairs: Sequence[ClosePair], points: Array, steps: Array) -> Array:
    """Whether the nearest step is that of a dead pair. `steps` are points along all of them.

    The levels ahead of such a step would get away, and leave it to be the first to follow. So they
    start on it.
    """
    dead = np.zeros(len(steps), dtype=bool)
    for pair in pairs:
        distance = np.hypot(*(steps - pair.middle).T) / pair.reach
        if pair.share < 1 and not np.any((distance > 1) & (distance < 2)):
            dead |= distance <= 1
    return dead[KDTree(steps).query(points)[1]] if dead.any() else np.zeros(len(points), dtype=bool)


def _cell_sizes(case: Case, space: "Space", largest: float) -> Array:
    """About the size of the cells at each node, as a smooth function."""
    grading = case.mesh_source
    if not isinstance(grading, Grading):
        return np.full(space.nodes, largest)
    sizes = np.full(space.nodes, grading.size)
    if len(case.centers):
        distance = KDTree(case.metric.points(case.centers.positions)).query(space.mapped)[0]
        sizes = np.minimum(sizes, grading.core_size + grading.grading * distance)
    if case.open:
        outside = ~case.domain.contains(space.points)
        depth = case.metric.domain(case.domain).depth(space.mapped[outside])
        sizes[outside] -= grading.collar_grading * depth
    return sizes
