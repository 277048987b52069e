"""When a case can be measured against front tracking, or against an exact rate."""

import numpy as np

from ..errors import ComputationError, InputError
from ..face.source import PathLike
from ..model.shapes import Disc, Polygon
from ..processes.diffusion.effect import DiffusionEffect
from ..reference import steady
from ..reference.front import Front
from ..reference.round_tracking import RoundSpiral
from ..reference.tracking import TrackedSpiral
from .case import Case
from .load import as_case

MOST_FACETS = 400  # beyond this many, tracking would take longer than the run
MOST_TURNS = 16  # and so would a round spiral's, beyond about this many
PRECISION, FOR_SAMPLES = 1e-9, 1e-6  # the second will do for a polygon that stands for a formula
NO_DIFFUSION = "front tracking has no surface diffusion"


def track(case: Case | PathLike, *, wall: bool = False) -> Front:
    """The exact spiral of a case with one center. Needs no Firedrake.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        wall: let the first facet end on the domain's natural boundary. Otherwise the spiral lies
            in the whole plane. A round spiral feels only the boundary of a disc around its center.

    Returns:
        The spiral, with `period()`, `polyline(time, reach)` and `heights(time, points)`.

    Raises:
        InputError: front tracking does not apply to the case; the message says why.
    """
    return _tracked(as_case(case), wall, 1e-12)


def _tracked(case: Case, wall: bool, precision: float) -> Front:
    if case.torus:
        raise InputError("front tracking has no periodic faces")
    if case.effects:
        raise InputError(f"front tracking has no {case.effects[0].title}")
    if len(case.laws) != 1 or not isinstance(case.initial, float):
        raise InputError("front tracking needs one layer, and initial.angle for its first step")
    if wall and (case.obstacles or not case.domain.convex):
        raise InputError("front tracking needs a convex domain without obstacles")
    domain = case.domain if wall else None
    law = case.laws[0]
    if isinstance(law.wulff, Disc) and isinstance(law.mobility, Disc):
        return RoundSpiral(law, case.centers, case.initial, domain)
    return TrackedSpiral(law, case.centers, case.initial, domain, precision)


def can_track(case: Case) -> bool:
    try:
        _tracked(case, not case.open, PRECISION)
    except InputError:
        return False
    return True


def fair_reference(
    case: Case, time: float, changed_by: str | None = None
) -> tuple[Front | None, str | None]:
    """The tracked spiral if it solves this very case until `time`; or else None, and the reason.

    `changed_by` names what Python adds to the case.
    """
    if changed_by:
        return None, f"front tracking cannot follow {changed_by}"
    try:
        precision = FOR_SAMPLES if case.laws[0].samples else PRECISION
        spiral, wulff = _tracked(case, not case.open, precision), case.laws[0].wulff
        turns = time / case.scales[0].period
        if isinstance(wulff, Polygon) and turns * len(wulff.angles) > MOST_FACETS:
            return None, f"front tracking would have to follow more than {MOST_FACETS} facets"
        if isinstance(wulff, Disc) and turns > MOST_TURNS:
            return None, f"front tracking would have to follow more than {MOST_TURNS} turns"
        spiral.polyline(time, 1.0)
    except (InputError, ComputationError) as error:
        return None, str(error)
    if case.open:
        return spiral, None
    advice = 'domain.boundary = "open" has no such limit'
    if isinstance(spiral, RoundSpiral):
        if spiral.meets_wall_exactly(time):
            return spiral, None
        return None, f"the boundary bends the step, which tracking cannot follow; {advice}"
    if not spiral.meets_wall_exactly(time):
        return None, f"the boundary bends the first step, which tracking keeps straight; {advice}"
    for moment in np.linspace(0, time, 9)[1:]:
        if not case.domain.contains(spiral.polyline(moment, 1.0)[1:-1]).all():
            return (
                None,
                f"facets that tracking cannot end on the boundary have reached it; {advice}",
            )
    return spiral, None


def exact_growth_rate(case: Case) -> float | None:
    """That of a straight train, or of one center in the whole plane, under a constant force."""
    if case.train and not case.course.irregular:
        speed = free_step_speed(case)
        return speed and speed / case.train.terrace
    law, multiplicities = case.laws[0], case.centers.multiplicities
    force = law.force.constant
    if len(case.laws) != 1 or len(multiplicities) != 1 or not force or not steady.is_exact(law):
        return None
    if case.course.irregular:
        return None
    if law.standstill(force):
        return 0.0
    if acting := case.acting:
        return acting[0].exact_rate(case) if len(acting) == 1 else None
    period = steady.exact_period(case.metric.law(law), force, multiplicities[0])
    return float(np.sign(force) * abs(multiplicities[0]) / period)


def free_step_speed(case: Case) -> float | None:
    """That of a train's steps if they are straight and meet no stoppers, under a constant force.

    Several layers go at the speed of the slowest. Under diffusion, theirs is not known.
    """
    train, forces = case.train, {law.force.constant for law in case.laws}
    slowing = case.effect(DiffusionEffect)
    if not train or len(forces) > 1 or (force := forces.pop()) is None:
        return None
    normal = train.slope * train.terrace
    if not slowing:
        return min((law.step_speed(force, normal) for law in case.laws), key=abs)
    if len(case.laws) > 1:
        return None
    return slowing.diffusion.train_speed(case.laws[0], force, normal, train.terrace)
