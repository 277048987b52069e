"""Reading the table [stoppers]."""

import math

import numpy as np
from scipy.spatial import KDTree

from ... import limits
from ...arrays import Array
from ...errors import InputError
from ...face.face import Face
from ...face.physics import CENTER_FILE_KEYS as FILE_KEYS
from ...face.physics import read_point_file
from ...face.table import Table
from .model import Stoppers

ADSORPTION_KEYS = ("adsorption_time", "times")
KEYS = ("spacing", "positions", *FILE_KEYS, "radius", "lifetime", *ADSORPTION_KEYS)
RADIUS = 0.1  # by default, of the distance between stoppers
EVEN = 0.1  # three in four have their nearest neighbour within this share of the usual distance


def read_stoppers(table: Table, face: Face) -> Stoppers:
    """Stoppers from a file are put into the table as `positions`, as centers are."""
    kind, area = table.one_of("spacing", "positions", "file"), face.domain.polygon.area
    if kind != "file" and (unused := [key for key in FILE_KEYS if key in table]):
        raise InputError(f"{table.name(unused[0])} goes with stoppers.file")
    if kind == "file":
        found = read_point_file(table, face.source.folder, shared=KEYS)[0]
        for key in FILE_KEYS:
            table.values.pop(key, None)
        table.values["positions"] = found.tolist()
    lifetime = table.positive("lifetime") if "lifetime" in table else math.inf

    if kind == "spacing":
        spacing = table.positive("spacing")
        if (count := area / spacing**2) > limits.STOPPERS:
            raise InputError(
                f"stoppers.spacing gives about {count:.2g} stoppers on the face, more than the "
                f"limit of {limits.STOPPERS:,}"
            )
        radius = table.positive("radius", RADIUS * spacing)
        if 2 * radius >= spacing:
            raise table.fail("radius", f"less than half of stoppers.spacing, {spacing / 2:g}")
        return Stoppers(radius, spacing, None, lifetime, *_read_adsorption(table))

    if unused := [key for key in ADSORPTION_KEYS if key in table]:
        raise InputError(
            f"{table.name(unused[0])} goes with stoppers.spacing: given stoppers stay for all steps"
        )
    positions = face.topology.wrapped(table.points("positions", limits.STOPPERS))
    spacing = math.sqrt(area / len(positions))
    distance, even = neighbours(positions)
    # Among random points, the nearest neighbour is about half a spacing away.
    radius = table.positive("radius", RADIUS * min(spacing, distance if even else 2 * distance))
    _check_places(table.name(kind), positions, radius, face)
    return Stoppers(radius, spacing, positions, lifetime)


def _read_adsorption(table: Table) -> tuple[float, tuple[float, float]]:
    delay = table.number("adsorption_time") if "adsorption_time" in table else 0.0
    if delay < 0:
        raise table.fail("adsorption_time", "a time that is not negative")
    times = table.numbers("times", limits.POINTS) if "times" in table else np.array([0, math.inf])
    if len(times) != 2 or not 0 <= times[0] < times[1]:
        raise table.fail("times", "two times [start, end] with 0 <= start < end")
    return delay, (float(times[0]), float(times[1]))


def neighbours(positions: Array) -> tuple[float, bool]:
    """The median distance to the nearest other one, and whether they are evenly spaced."""
    distinct = np.unique(positions, axis=0)
    distances = KDTree(distinct).query(distinct, [2])[0]
    usual = float(np.median(distances))
    return usual, usual < math.inf and bool(np.quantile(np.abs(distances / usual - 1), 0.75) < EVEN)


def _check_places(key: str, positions: Array, radius: float, face: Face) -> None:
    def refuse(faulty: Array, fault: str) -> None:
        if faulty.any():
            x, y = positions[faulty.argmax()]
            raise InputError(f"{key}: the stopper at ({x:g}, {y:g}) {fault}")

    domain, centers = face.domain, face.centers
    refuse(domain.depth(positions) < -1e-9 * domain.diameter, "lies outside the domain")
    if len(centers):
        copies, whose = face.topology.copies(centers.positions)
        distance, nearest = KDTree(copies).query(positions)
        covers = distance <= radius
        center = centers.name(whose[nearest[covers.argmax()]])
        refuse(covers, f"covers {center}, so no step could close around it")
