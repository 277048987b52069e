"""The area that makes a single spiral on one core mesh turn at its exact rate.

The spiral starts from its exact steady field, in a small open window with the same rings of nodes
and time step, and the secant method finds the area. Lengths are in ρ/|f| and times in ρ/(v f²), so
the result serves every ρ, v and f alike.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array
from ..mesh.fan import Fan
from ..mesh.generate import generate
from ..mesh.grading import Grading
from ..mesh.lattice import Lattice
from ..mesh.rings import ring_reach
from ..model import domains
from ..model.centers import Centers
from ..model.law import Law
from ..model.scales import Scales
from ..model.shapes import TURN
from ..numerics import defaults
from ..reference.steady import UnitLaw, steady_spiral
from ..solver.settings import MAX_ITERATIONS, PETSC_OPTIONS, Settings

PROBE = 3.0  # the rate is that of the mean of u within about this many critical lengths
LONGEST = 3.5  # periods; a trial ends sooner if its rate has settled to within JITTER
CLOSE = 0.003  # two trials that are this near to the exact rate will do, or one within JITTER
JITTER = 0.001  # of a trial's rate
TYPICAL_AREA = 5.0  # critical islands would about double the rate; only a first guess
FLATTEST = 3.0  # times that area is the most that a secant may assume
WINDOW_CELLS = 40  # from the center; beyond them, a fine lattice's trial has a collar's cells
MOST_TRIALS = 7
ROUGH = 0.08  # a mean `StepError.at_centers` above this asks for a shorter time step
COURANTS = defaults.COURANT / 8, defaults.COURANT_LIMIT  # a trial's time step stays between these


@dataclass(frozen=True)
class Core:
    """All that the area depends on; like cores are equal.

    `sense` is 1 if the spiral turns counter-clockwise, and else -1. `width` is that of the
    Gaussian over which the area is spread. `step` is the run's time step, on which the rate of a
    nonlinear law depends by several per cent. If it `may_shorten`, a trial gives up on a time
    step whose error is large. The last three are as in `Grading` and `defaults.is_carried`.
    """

    law: UnitLaw
    sense: int
    size: float
    core_size: float
    grading: float
    radius: float
    width: float
    step: float
    may_shorten: bool
    tolerance: float
    lattice: Lattice | Fan | None
    resting: float
    carried: bool


@functools.lru_cache(maxsize=256)
def correcting_area(core: Core) -> tuple[float, float] | None:
    """The area, and the error of the rate in the best trial; None if the time step is too long.

    It runs on the calling rank alone.
    """
    trial, typical = _trial(core)
    first, roughness = trial(0.0)
    if core.may_shorten and roughness > ROUGH:
        return None
    areas, errors = [0.0], [first]
    guess = -errors[0] * typical
    while len(areas) < MOST_TRIALS and not _suffice(np.abs(errors)):
        areas.append(guess)
        errors.append(trial(guess)[0])
        guess = _root(np.array(areas), np.array(errors), typical)
    # The rate jumps by up to 2% where a facet's birth moves to the next node. So an area that was
    # not tried is taken only between two that were both close.
    best, bracket = np.abs(errors).argmin(), _bracket(np.array(areas), np.array(errors))
    area = areas[best]
    if bracket and np.abs(np.take(errors, bracket)).max() <= CLOSE:
        area = float(np.interp(0, np.take(errors, bracket), np.take(areas, bracket)))
    return area, abs(errors[best])


def _suffice(misses: Array) -> bool:
    return bool(misses.min() <= JITTER or np.sum(misses <= CLOSE) > 1)


def _root(areas: Array, errors: Array, typical: float) -> float:
    """By the secant through the two best trials, kept within what the others allow.

    The rate rises with the area, but not evenly: a large negative one has little more effect.
    """
    best, *others = np.argsort(np.abs(errors))
    slope = typical
    for other in others:
        rise, run = errors[other] - errors[best], areas[other] - areas[best]
        if abs(rise) > JITTER and rise * run > 0:
            slope = min(run / rise, FLATTEST * typical)
            break
    bracket = _bracket(areas, errors)
    if not bracket:  # go on from the farthest trial, or a plateau would get the same guess again
        best = np.argmax(-errors[0] * areas)
    guess = areas[best] - errors[best] * slope
    if bracket and not areas[bracket[0]] < guess < areas[bracket[1]]:
        guess = np.interp(0, errors[bracket], areas[bracket])
    return float(guess)


def _bracket(areas: Array, errors: Array) -> list[int]:
    """The trials next to the root, the slow one and the fast one; or none, if either is missing."""
    slow, fast = np.flatnonzero(errors < 0), np.flatnonzero(errors > 0)
    if not (len(slow) and len(fast)):
        return []
    return [slow[areas[slow].argmax()], fast[areas[fast].argmin()]]


def _trial(core: Core) -> tuple[Callable[[float], tuple[float, float]], float]:
    """A function that tries an area; and the typical area."""
    from mpi4py import MPI

    from ..solver.core import bells
    from ..solver.movement import Movement
    from ..solver.space import Space
    from ..solver.step_error import ErrorEstimator

    law: Law = core.law.law()
    plane = domains.disc(np.zeros(2), defaults.COLLAR[0] * law.wulff.reach)
    scales, radii = Scales.of(law, plane, 1.0), np.array([core.radius])
    sizes = core.size, core.core_size, core.grading, radii
    grading = Grading(*sizes, collar=plane.width / 2, lattice=core.lattice, resting=core.resting)
    # Where mesh.size ends the rings early, the window goes on for a while with cells of that size.
    reach = 1.15 * ring_reach(dataclasses.replace(grading, size=2 * core.size))
    if core.lattice:
        reach = min(grading.lattice_reach, max(1.5 * core.resting, WINDOW_CELLS * core.size))
    window = domains.disc(np.zeros(2), core.radius + reach)
    centers = Centers(np.zeros((1, 2)), np.array([core.sense]))

    exact = steady_spiral(core.law, core.sense)
    cell = defaults.working_cell(grading, scales.length, "fast")
    shortest, longest = (share * cell / scales.speed for share in COURANTS)
    steps = math.ceil(exact.period / min(max(core.step, shortest), longest))
    mesh, carried = generate(window, centers, grading), exact.period / steps * core.carried
    most, petsc = MAX_ITERATIONS["fast"], PETSC_OPTIONS["fast"]
    settings = Settings("fast", core.tolerance, most, petsc, core_correction=False, sharpen=False)
    space = Space(mesh, centers, MPI.COMM_SELF)
    movement = Movement(space, [law], [scales], settings, carried)
    start, force = exact.field(space.points * (1, core.sense)), np.ones(space.nodes)
    bell = bells(space, radii, np.array([core.width])).toarray()[:, 0]
    probe = bells(space, radii, np.array([PROBE * scales.length])).toarray()[:, 0]

    movement.fields[0], movement.minimizers[0].rate[:] = start, TURN / exact.period

    estimator = ErrorEstimator(movement)

    def excess(area: float) -> tuple[float, float]:
        """The share by which the rate is too high, and the error of the time steps.

        The rate is the mean over the periods that end within half a period. Each call goes on in
        time.
        """
        movement.set_force(0, force, area * bell)
        heights, roughness, errors = [], [], np.zeros(0)
        for count in range(1, round(LONGEST * steps) + 1):
            estimator.remember()
            movement.step(exact.period / steps)
            roughness.append(estimator.estimate().at_centers)
            heights.append(probe @ movement.fields[0] / TURN)
            errors = np.subtract(heights[steps:], heights[:-steps])[-steps // 2 :] - 1
            rough = core.may_shorten and area == 0 and np.mean(roughness[-steps:]) > ROUGH
            if count >= 1.5 * steps and (rough or np.ptp(errors) < JITTER):
                break
        return float(errors.mean()), float(np.mean(roughness[-steps:]))

    return excess, TYPICAL_AREA * shapely.Polygon(law.wulff.outline).area
