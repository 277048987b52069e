"""Whether a user's mesh can carry the spirals of a case."""

import numpy as np
import shapely

from ..arrays import Array, cross
from ..errors import InputError
from ..model.centers import Centers
from ..model.domains import Domain
from .triangulation import Triangulation

WIDEST_SIDE = 100.0  # degrees that a hole's side may span from its center; at 180, θ has no lift


def outline_and_holes(mesh: Triangulation) -> tuple[Domain, list[shapely.Polygon]]:
    """The mesh must be one piece without folds or empty cells."""
    flat = mesh.areas <= 1e-12 * mesh.side_lengths().max(axis=1) ** 2
    if flat.any():
        x, y = mesh.points[mesh.triangles[flat.argmax(), 0]]
        raise InputError(f"the mesh has a triangle without area at ({x:g}, {y:g})")
    sides = mesh.sides().astype(np.int64)
    _, index, count = np.unique(sides @ [len(mesh.points), 1], True, return_counts=True)
    if count.max() > 1:
        x, y = mesh.points[sides[index[count.argmax()], 0]]
        raise InputError(f"triangles of the mesh overlap at ({x:g}, {y:g})")
    lines = shapely.multilinestrings(shapely.linestrings(mesh.points[mesh.boundary()]))
    loops = shapely.get_parts(shapely.line_merge(lines, directed=True))
    outer = [loop for loop in loops if shapely.is_ccw(loop)]
    if len(outer) != 1 or not shapely.is_ring(loops).all():
        raise InputError("the mesh is not one connected piece: it has separate parts or cracks")
    holes = [shapely.Polygon(loop) for loop in loops if not shapely.is_ccw(loop)]
    return Domain(shapely.Polygon(outer[0])), holes


def core_radii(holes: list[shapely.Polygon], centers: Centers) -> Array:
    """The size of the hole around each center, which must have one to itself."""
    radii = np.empty(len(centers))
    tenant: dict[int, int] = {}
    for j, position in enumerate(centers.positions):
        around = np.flatnonzero(shapely.contains_xy(np.array(holes, dtype=object), *position))
        if not len(around):
            raise InputError(f"the mesh has no hole around {centers.name(j)}; cut out a small disc")
        if tenant.setdefault(around[0], j) != j:
            raise InputError(
                f"{centers.name(tenant[around[0]])} and {centers.name(j)} share a hole"
            )
        rim = shapely.get_coordinates(holes[around[0]]) - position
        angles = np.arctan2(cross(rim[:-1], rim[1:]), np.sum(rim[:-1] * rim[1:], axis=1))
        if (widest := np.degrees(np.abs(angles).max())) > WIDEST_SIDE:
            raise InputError(
                f"the hole around {centers.name(j)} is too coarse for the branch lift: one of its "
                f"sides spans {widest:.0f}°, and at most {WIDEST_SIDE:.0f}° is allowed"
            )
        radii[j] = np.hypot(*rim.T).max()
    return radii
