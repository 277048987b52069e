"""What an effect tells the rest of the package about itself, as plain numbers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Spots:
    """Within `reach` of the `places` (n, 2), cells have the `size`, or else mesh.stopper_size."""

    places: Array
    size: float
    reach: float


@dataclass(frozen=True, eq=False)
class Needs:
    """What it needs of the mesh and of the time step. Lengths are in the face's metric.

    Attributes:
        size: the most that mesh.size may be by default.
        coarsest: it refuses a mesh whose smallest cells at its `spots` are larger than this.
        spots: where it needs smaller cells.
        lattice: whether the cells may be aligned with the facets by default.
        pilot: whether a coarse run can foresee where the corners will pass.
        collar: the least width of the collar around an open window.
        fine_collar: whether it acts in the collar, which then needs the window's cells.
        carried: whether u must be carried in substeps, on any mesh; see solver/transport.py.
        keys: those from which these values follow, for messages.
    """

    size: float = math.inf
    coarsest: float = math.inf
    spots: Spots | None = None
    lattice: bool = True
    pilot: bool = True
    collar: float = 0.0
    fine_collar: bool = False
    carried: bool = False
    keys: tuple[str, ...] = ()

    @classmethod
    def of_all(cls, parts: Iterable["Needs"]) -> "Needs":
        every = [cls(), *parts]
        return cls(
            size=min(each.size for each in every),
            coarsest=min(each.coarsest for each in every),
            spots=next((each.spots for each in every if each.spots), None),
            lattice=all(each.lattice for each in every),
            pilot=all(each.pilot for each in every),
            collar=max(each.collar for each in every),
            fine_collar=any(each.fine_collar for each in every),
            carried=any(each.carried for each in every),
            keys=tuple(key for each in every for key in each.keys),
        )


@dataclass(frozen=True)
class Course:
    """What it does to the course of the growth, and so to the way that a rate is found.

    Attributes:
        random: whether the growth depends on the seed.
        irregular: whether it never repeats itself, so that its rate is a mean over time.
        may_revive: whether a random event could make a face grow again that has stopped.
        constant_since: the time from which it acts as it does at the end.
        last_event: the time of the last event that the case gives.
        leak, creep: by how many steps a face that has stopped may still rise, and by how much its
            steps may still lengthen.
        births: how many new steps it makes on the face in a unit of time.
    """

    random: bool = False
    irregular: bool = False
    may_revive: bool = False
    constant_since: float = 0.0
    last_event: float = 0.0
    leak: float = 0.0
    creep: float = 0.0
    births: float = 0.0

    @classmethod
    def of_all(cls, parts: Iterable["Course"]) -> "Course":
        every = [cls(), *parts]
        return cls(**{name: max(getattr(each, name) for each in every) for name in vars(cls())})
