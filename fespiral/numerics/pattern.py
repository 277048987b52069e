"""Whether the cells are aligned with the facets, or lie in rings around the cores."""

from ..errors import InputError
from ..face.face import Face
from ..mesh.fan import Fan
from ..mesh.lattice import Lattice
from ..model.law import Law
from ..model.shapes import Polygon
from . import defaults


def is_crowd(face: Face) -> bool:
    """Whether there are so many centers that their cells must be few. The correction makes up."""
    plain = face.scheme == "fast" and not face.acting and len(face.laws) == 1
    corrected = face.choices.core_correction is not False
    return plain and corrected and len(face.centers) >= defaults.CROWD


def choose_lattice(face: Face) -> Lattice | Fan | None:
    """One lattice if that has good cells, or else a fan of them; None for a mesh of rings.

    A fan takes up to twice as long as rings, so by default it is used only where no correction
    makes up for cells that are not aligned.
    """
    shapes, metric = [law.wulff for law in face.laws], face.metric
    single, fan = Lattice.of(shapes, metric), Fan.of(shapes, metric) if len(face.centers) else None
    kinds = [each for each in (single, fan) if each]
    good = [each for each in kinds if each.slenderness(metric) <= defaults.SLENDEREST]
    needed = face.choices.core_correction is False or bool(face.gaps.near_threshold())
    suits = (
        face.scheme == "fast"
        and face.needs.lattice
        and not is_crowd(face)
        and bool(good)
        and (needed or good[0] is single)
        and all(_speed_ratio(metric.law(law)) <= defaults.MOST_UNEVEN for law in face.laws)
    )
    if (face.choices.pattern or ("lattice" if suits else "rings")) == "rings":
        return None
    if not kinds:
        raise InputError(
            'mesh.pattern = "lattice" needs polygons whose facets lie along at most '
            'three directions, or a center and the same normals in all layers; use "rings"'
        )
    return (good or kinds)[0]


def _speed_ratio(law: Law) -> float:
    """The speed of the fastest facet over that of the slowest."""
    assert isinstance(law.wulff, Polygon)
    speeds = law.mobility.support(law.wulff.normals)
    return float(speeds.max() / speeds.min())
