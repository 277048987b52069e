"""The radii of the discs that are cut out at the centers."""

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError
from ..face.choices import Choices
from ..face.face import Face
from ..face.places import check_places
from . import defaults


def choose_radii(face: Face, default: float, cause: str) -> tuple[Array, Choices]:
    """A default core is halved until it has room. `cause` names the keys that set the default."""
    typed, centers, image = face.choices, face.centers, face.metric.domain(face.domain)
    radius = typed.core_radius or default
    radii = np.full(len(centers), radius)
    if not typed.core_radius:
        sources = face.metric.centers(centers)
        room = defaults.ROOM * np.minimum(sources.nearest()[0], image.depth(sources.positions))
        room = np.maximum(room, 2 * limits.SMALLEST_CORE * image.diameter)
        radii /= 2 ** np.maximum(0, np.ceil(np.log2(radius / room) - 1e-9))
    for j, own in (typed.own_radii or {}).items():
        radii[j] = own

    keys = [radius_key(face, j) for j in range(len(centers))]
    if np.any(radii < (smallest := limits.SMALLEST_CORE * image.diameter)):
        j = int(radii.argmin())
        raise InputError(
            f"{keys[j] or cause}: the core that this gives, of radius {radii[j]:.2g}, is too small "
            f"to mesh; in a domain of this size the limit is {smallest:.2g}"
        )
    check_places(radii, face.domain, centers, face.metric, keys)
    others = {j: each for j, each in enumerate(radii.tolist()) if each != radius}
    return radii, Choices(core_radius=radius, own_radii=others)


def radius_key(face: Face, center: int) -> str | None:
    """The key that gave this center's radius, if one did."""
    if center in (face.choices.own_radii or ()):
        return f"{face.centers.origin(center)}.core_radius"
    return "mesh.core_radius" if face.choices.core_radius else None
