"""Reading domain.boundary = "periodic", and checking what such a face must keep to."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame, warn
from ..model import domains
from ..model.centers import Centers
from ..model.formula import Formula
from ..model.shapes import TURN
from ..model.topology import PLANE, Plane, Torus
from .table import Table

SAMPLES = 101  # along each side
MISFIT = 1e-3  # a formula counts as periodic up to so many turns, or this share of its size


def read_topology(case: Table) -> Plane:
    table = Table(given := case.values.get("domain", {}), "domain", given, case)
    if given.get("boundary") != "periodic":
        if "steps" in table:
            raise InputError('domain.steps goes with domain.boundary = "periodic"')
        return PLANE
    if "rectangle" not in table:
        raise InputError('domain.boundary: "periodic" needs domain.rectangle')
    corners = table.points("rectangle", limits.POINTS)
    with blame("domain.rectangle"):
        bounds = domains.rectangle(corners).bounds
    steps, most = table.point("steps", [0, 0]), limits.MULTIPLICITY
    if np.any(steps % 1) or np.abs(steps).max() > most:
        raise table.fail("steps", f"two integers [nx, ny] from {-most} to {most}")
    layers = case.values.get("layers")
    layers = max(1, len(layers)) if isinstance(layers, list) else 1
    if np.any(steps % layers):
        raise table.fail("steps", f"whole stacks of the {layers} layers")
    return Torus(bounds, steps.astype(int), layers)


def check_centers(centers: Centers) -> None:
    if total := int(centers.multiplicities.sum()):
        raise InputError(
            f"centers: the multiplicities add up to {total}. On a periodic face they must add up "
            "to 0, since each step that leaves a center must end at another"
        )


def check_periodic(formula: Formula, torus: Torus, name: str, end: float) -> None:
    """Warn of a force or a rate that jumps where the sides are joined."""
    if formula.variables & {"x", "y"}:
        near, far = (
            np.array([formula(side, time, 1.0) for time in np.linspace(0, end, 7)])
            for side in _sides(torus)
        )
        typical = np.abs(formula(torus.bounds.mean(axis=0)[None], end, 1.0)).max()
        if np.abs(far - near).max() > MISFIT * max(np.abs(near).max(), typical):
            warn(f"{name} is not periodic, and so jumps at the sides of domain.rectangle")


def has_slope(u: Callable[[Array], Array], torus: Torus) -> bool:
    """Whether a given u falls with the train. Otherwise it is periodic, and is added to it."""
    near, far = _sides(torus)
    fall, train = (u(near) - u(far)) / TURN, torus.fall(far - near)
    if np.abs(fall).max() <= MISFIT:
        return False
    if np.abs(fall - train).max() <= MISFIT:
        return True
    raise InputError(
        f"it is not periodic, but changes by up to {np.abs(fall).max():.3g} steps from one side to "
        "the other. For a train of steps, give domain.steps"
    )


def nodal_field(u: Formula, topology: Plane, points: Array) -> Array:
    """The values of a given u. A periodic face's θ has its tilt, so u must not."""
    if isinstance(topology, Torus) and has_slope(partial(u, time=0.0), topology):
        return u(points, 0.0) + TURN * topology.fall(points)
    return np.array(u(points, 0.0))


def _sides(torus: Torus) -> tuple[Array, Array]:
    """Points on the left and the lower side, and their partners on the other two."""
    along = np.linspace(0, 1, SAMPLES)[:, None] * torus.size
    near = torus.bounds[0] + np.vstack([along * (0, 1), along * (1, 0)])
    return near, near + np.repeat(np.diag(torus.size), SAMPLES, axis=0)
