"""Whether there is room for the discs that are cut out at the centers."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.metric import Metric
from .causes import listed
from .choices import Choices


def has_room(choices: Choices, domain: Domain, centers: Centers, metric: Metric) -> bool:
    """For the cores whose radius is given. The others can shrink."""
    own = choices.own_radii or {}
    radii = [own.get(j, choices.core_radius or 0.0) for j in range(len(centers))]
    try:
        check_places(np.array(radii), domain, centers, metric, [None] * len(radii))
    except InputError:
        return False
    return True


def check_places(
    radii: Array, domain: Domain, centers: Centers, metric: Metric, keys: Sequence[str | None]
) -> None:
    """`keys` has the key that gave each radius, or None for a default, which cannot shrink more."""

    def remedy(*cores: int) -> str:
        given = sorted({key for j in cores if (key := keys[j])})
        return f"lower {listed(given, 'or')}, or move the center" if given else "move the center"

    positions = metric.points(centers.positions)
    depth = metric.domain(domain).depth(positions)
    for j, (position, radius) in enumerate(zip(positions, radii, strict=True)):
        core = f"the core of {centers.name(j)}, of radius {radius:g},"
        if 1.05 * radius >= depth[j]:
            raise InputError(f"{core} touches the boundary, {depth[j]:g} away; {remedy(j)}")
        gaps = np.hypot(*(positions[:j] - position).T) - 1.05 * (radii[:j] + radius)
        if np.any(gaps <= 0):
            other = int(gaps.argmin())
            raise InputError(f"{core} overlaps that of {centers.name(other)}; {remedy(j, other)}")
