"""The radii of the discs that are cut out at the centers, and whether there is room for them."""

from collections.abc import Sequence

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.metric import Metric
from . import defaults
from .causes import listed
from .table import Table


def read_radii(
    table: Table,
    entries: Sequence[Table],
    default: float,
    cause: str,
    domain: Domain,
    centers: Centers,
    metric: Metric,
) -> Array:
    """From the table [mesh] and the centers' own `entries`. `cause` names what set the default."""
    common = table.name("core_radius") if "core_radius" in table else None
    radius, image = table.positive("core_radius", default), metric.domain(domain)
    radii = np.full(len(centers), radius)
    if not common:
        sources = metric.centers(centers)
        room = defaults.ROOM * np.minimum(sources.nearest()[0], image.depth(sources.positions))
        room = np.maximum(room, 2 * limits.SMALLEST_CORE * image.diameter)
        radii /= 2 ** np.maximum(0, np.ceil(np.log2(radius / room) - 1e-9))
    keys = [entry.name("core_radius") if "core_radius" in entry else common for entry in entries]
    for j, entry in enumerate(entries):
        if "core_radius" in entry or radii[j] != radius:
            radii[j] = entry.positive("core_radius", float(radii[j]))
    _check_sizes(radii, image, [key or cause for key in keys])
    check_places(radii, domain, centers, metric, keys)
    return radii


def _check_sizes(radii: Array, domain: Domain, sources: Sequence[str]) -> None:
    """`sources` names the keys from which each radius follows."""
    smallest = limits.SMALLEST_CORE * domain.diameter
    if np.any(radii < smallest):
        j = int(radii.argmin())
        raise InputError(
            f"{sources[j]}: the core that this gives, of radius {radii[j]:.2g}, is too small to "
            f"mesh; in a domain of this size the limit is {smallest:.2g}"
        )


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
