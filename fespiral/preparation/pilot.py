"""A quick run on a coarse mesh, which finds where corners and collisions will pass."""

import dataclasses
import warnings

import numpy as np
from scipy.spatial import KDTree

from .. import limits
from ..analysis import corners
from ..analysis.curves import step_curves
from ..analysis.solution import Solution
from ..arrays import Array
from ..case.case import Case
from ..errors import ComputationError, FespiralWarning, InputError
from ..face.choices import Choices
from ..mesh.adapt import adapted
from ..mesh.generate import generate
from ..mesh.grading import Grading
from ..mesh.periodic import with_copies
from ..mesh.triangulation import Triangulation
from ..numerics import defaults, wide_face
from ..stepping.plan import Plan
from ..stepping.stepper import Stepper
from .first_field import first_field

OVER_DEFAULT = 3.0  # the pilot's cells are this much larger than the default ones,
OVER_GIVEN = 1.5  # and at least this much larger than the case's own
ARM = 1.5  # in cells of the pilot: a corner is seen along chords of this length
BUDGET = 1.5  # adapting adds at most this many times the nodes that a mesh had
PATIENCE = 2.0  # periods without a corner in a new place, after which steady growth has no more
UNTIL_STEADY = 8.0  # periods for which a run until steady is expected to last
GRADING_KEYS = ("size", "core_size", "grading")
QUICK = Choices(adapt=False, gap_refinements=0, core_correction=False, tolerance=0.03)

_last_pilot: dict[str, Array] = {}  # its paths, by the text of its tables


def mesh_for(case: Case) -> Triangulation:
    """The case's mesh, adapted to what a pilot run finds if the case asks for that.

    This is the work of the calling rank alone.
    """
    grading = case.numerics.mesh
    if not isinstance(grading, Grading) or not case.numerics.adapted:
        return case.triangulate()
    nodes = grading.estimate_nodes(case.metric.domain(case.domain))
    budget = min(BUDGET * nodes, 0.9 * limits.NODES - nodes if case.source.limited else np.inf)
    around, kept = with_copies(case.centers, grading, case.topology)
    found = adapted(kept, case.domain, around, corner_paths(case), budget)
    grading = dataclasses.replace(grading, corner_size=found.corner_size, corners=found.corners)
    return generate(case.domain, case.centers, grading, case.topology)


def corner_paths(case: Case) -> Array:
    """Segments (n, 2, 2). They do not depend on a fine mesh, so a study's levels share them."""
    with warnings.catch_warnings(action="ignore", category=FespiralWarning):
        for over_default, over_given in ((OVER_DEFAULT, OVER_GIVEN), (1.0, 1.0)):
            try:
                pilot = _coarsened(case, over_default, over_given)
                if (key := repr(pilot.tables)) not in _last_pilot:
                    _last_pilot.clear()
                    _last_pilot[key] = _paths(pilot)
                return _last_pilot[key]
            except (InputError, ComputationError):
                continue  # such as a drawn step that falls between the nodes
    return np.empty((0, 2, 2))  # the run itself will meet the fault, and report it


def _coarsened(case: Case, over_default: float, over_given: float) -> Case:
    """The same physics on larger cells, with nothing that would need a pilot or a trial."""
    own = case.numerics.choices
    quick = own.only("stretch", "pattern") | QUICK
    if case.metric.domain(case.domain).width > wide_face.WIDE * case.length:
        quick |= Choices(size=defaults.SIZE * case.length)  # its defaults are coarse already
    usual = case.with_choices(quick, limited=False).numerics.choices
    either = usual.scaled(cells=over_default), own.scaled(cells=over_given)
    cells = Choices(**{key: max(getattr(each, key) for each in either) for key in GRADING_KEYS})
    return case.with_choices(quick | usual.only("core_radius", "own_radii") | cells, limited=False)


def _paths(case: Case) -> Array:
    """Run the case until its corners reach no new places, and join them from look to look."""
    from mpi4py import MPI

    mesh, metric = case.triangulate(), case.metric
    plan = Plan(case, mesh, None, first_field(case, mesh))
    pilot = Stepper(plan, MPI.COMM_SELF)
    cell, period = case.tables["mesh"]["size"], max(each.period for each in case.scales)
    constant = not any("t" in law.force.variables for law in case.laws)
    end = min(case.end, UNTIL_STEADY * period) if case.until_steady and constant else case.end
    last = _corners(case, pilot.local_snapshot(), ARM * cell, 1.0)
    paths, news = [np.stack([last, last], axis=1)], 0.0
    visited: set[tuple[float, ...]] = set()
    while pilot.time < end and not (constant and pilot.time > news + PATIENCE * period):
        height = pilot.history["mean_height"][-1] if len(pilot.history) else 0.0
        until = min(end, pilot.time + max(case.step, cell / 2 / case.speed))
        while pilot.time < until:
            pilot.step(until)
        sign = np.sign(pilot.history["mean_height"][-1] - height)
        found = _corners(case, pilot.local_snapshot(), ARM * cell, sign)
        origins = found
        if len(last) and len(found):
            distance, nearest = KDTree(last).query(found)
            origins = np.where(distance[:, None] < ARM * cell, last[nearest], found)
        paths.append(np.stack([origins, found], axis=1))
        boxes = set(map(tuple, np.floor(found / cell)))
        if not boxes <= visited or not visited:
            news = pilot.time
        last, visited = found, visited | boxes
    return metric.inverse.points(np.concatenate(paths))


def _corners(case: Case, snapshot: Solution, arm: float, sign: float) -> Array:
    """In the metric. Steps that retreat, as `sign` says, have their convex corners on the left."""
    found = []
    layers: list[list[Array]] = [[] for _ in case.laws]
    for step in step_curves(snapshot):
        law = case.metric.law(case.laws[step.layer])
        convex = min(corners.convex_threshold(each) for each in (law.wulff, law.mobility.hull()))
        points = case.metric.points(step.points if sign >= 0 else step.points[::-1])
        found.append(corners.corners(points, step.closed, arm, convex, corners.CLEAR_TURN))
        layers[step.layer].append(points)
    return np.vstack(found + [corners.collisions(polylines, arm) for polylines in layers])
