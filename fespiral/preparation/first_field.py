"""The field u at t = 0: the initial steps, with the levels around them spaced as on a spiral."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from .. import limits
from ..analysis.curves import all_segments
from ..analysis.sharpen import sharpened
from ..analysis.solution import Solution
from ..arrays import Array
from ..case.case import Case
from ..errors import InputError
from ..face.periodic import nodal_field
from ..mesh.grading import Grading, equilateral_side
from ..mesh.triangulation import Triangulation
from ..model.drawing import Step, prolonged
from ..model.formula import Formula
from ..model.scales import sample_times
from ..model.shapes import TURN
from ..reference import first_turn
from ..reference.steady import UnitLaw, exact_period, isotropic_period
from ..solver.initial import drawn_field
from ..solver.lift import Theta, theta_of


def first_sign(forces: Iterable[float]) -> float:
    """That of the first of these forces that is not 0: 1 for growth, and -1 for dissolution."""
    return next((float(np.sign(force)) for force in forces if force), 1.0)


def own_sign(case: Case) -> float:
    """The `first_sign` of the case's own force."""
    samples, law = case.force_samples(), case.laws[0]
    return first_sign(np.nansum(law.force(samples, time)) for time in sample_times(law, case.end))


def first_field(case: Case, mesh: Triangulation, sign: float | None = None) -> Array:
    """Two rows of values at all nodes, for every layer alike: u as shown at t = 0, and as used.

    They differ only for initial.angle, which is shown as the constant that it is.
    `sign` is that of a force from Python.
    """
    if isinstance(case.initial, tuple):
        field = drawn_field(_drawn_steps(case, case.initial), case.centers, mesh, len(case.laws))
    elif isinstance(case.initial, Formula):
        field = nodal_field(case.initial, case.topology, mesh.points)
        if not (sound := np.abs(field) <= limits.FIELD).all():
            x, y = mesh.points[sound.argmin()]
            raise InputError(
                f"initial.field is {field[sound.argmin()]:g} at ({x:g}, {y:g}); it must be finite "
                f"and within ±{limits.FIELD:g}" + ", also around an open window" * case.open
            )
    else:
        field = np.full(len(mesh.points), case.initial)
    if not case.numerics.settings.sharpen:
        return np.array([field, field])
    force = (sign or own_sign(case)) * case.scales[0].drive
    sharp = _sharpened(case, mesh, field, force)
    return np.array([field if isinstance(case.initial, float) else sharp, sharp])


def _drawn_steps(case: Case, steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """Those that leave an open window go straight on through its collar."""
    if not (case.open and isinstance(grading := case.numerics.mesh, Grading)):
        return steps
    reach = max(grading.collar, case.metric.domain(case.domain).diameter)
    return prolonged(steps, case.domain, 3 * case.metric.stretch * reach)


def _sharpened(case: Case, mesh: Triangulation, field: Array, force: float) -> Array:
    metric, law = case.metric, case.metric.law(case.laws[0])
    theta = theta_of(case.centers, case.topology)
    segments = metric.points(_segments(case, mesh, field, theta))
    multiplicity = max(case.centers.multiplicities, key=abs, default=1)
    unit_law = UnitLaw.of(law, force)
    if len(case.centers) or len(unit_law.wulff) <= first_turn.MOST_FACETS:
        period = exact_period(law, force, multiplicity)
    else:  # any spacing of about this size will do, and many facets are slow to track
        speed = law.velocity * law.mobility.hull().size / law.wulff.size
        period = isotropic_period(law.exponent) * law.critical_radius / (speed * force**2)

    def spacing(normals: Array) -> Array:
        speed = law.velocity * abs(force) * law.mobility.support(normals)
        return speed * period / abs(multiplicity)

    def fanned(multiplicities: Array, starts: Array, rays: Array) -> Array:
        levels, senses = np.zeros(len(starts)), np.sign(force * multiplicities)
        rays = rays * abs(force) / law.critical_radius
        for sense in np.unique(senses):
            like = senses == sense
            levels[like] = first_turn.levels(unit_law, int(sense), starts[like], rays[like])
        return np.abs(multiplicities) * levels

    shown = mesh.areas
    if case.open:
        shown = shown[case.domain.contains(mesh.middles())]
    largest = equilateral_side(shown.max())
    sizes = _cell_sizes(case, mesh.points, largest)
    phase = np.mod(field - TURN * theta.turns(mesh.points) + np.pi, TURN) - np.pi
    centers, whose = case.topology.with_copies(case.centers)
    geometry = metric.points(mesh.points), segments, metric.centers(centers), case.core_radii[whose]
    spaced = sharpened(phase, *geometry, spacing, fanned, sizes, largest)
    return field + (spaced - phase)


def _segments(case: Case, mesh: Triangulation, field: Array, theta: Theta) -> Array:
    """The pieces of the field's steps, and on a periodic face their copies too."""
    opened, nodes = mesh.cut_open()
    in_plane = field[nodes] + theta.shift(opened.points, mesh.points[nodes])
    fields = np.tile(in_plane, (len(case.laws), 1))
    cells = opened.points, opened.triangles
    start = Solution(0.0, *cells, fields, case.centers, topology=case.topology)
    segments = np.vstack(all_segments(start))
    starts, whose = case.topology.copies(segments[:, 0])
    return segments[whose] + (starts - segments[whose, 0])[:, None]


def _cell_sizes(case: Case, points: Array, largest: float) -> Array:
    """About the size of the cells at each node, as a smooth function."""
    grading, mapped = case.numerics.mesh, case.metric.points(points)
    if not isinstance(grading, Grading):
        return np.full(len(points), largest)
    sizes = np.full(len(points), grading.size)
    if len(case.centers):
        centers = case.topology.copies(case.centers.positions)[0]
        distance = KDTree(case.metric.points(centers)).query(mapped)[0]
        sizes = np.minimum(sizes, grading.core_size + grading.grading * distance)
    if case.open and not grading.fine_collar:
        outside = ~case.domain.contains(points)
        depth = case.metric.domain(case.domain).depth(mapped[outside])
        sizes[outside] -= grading.collar_grading * depth
    return sizes
