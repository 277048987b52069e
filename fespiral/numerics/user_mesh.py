"""What the numerics need to know of a mesh that the user gives."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array
from ..errors import blame
from ..face.face import Face
from ..face.mesh_file import MeshFile
from ..mesh import check
from ..mesh.grading import equilateral_side
from ..mesh.lattice import Lattice
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.law import Law
from ..model.metric import Metric

ALIGNED = 0.6  # of the sides of cells; halved squares have two in three along a square's facets


@dataclass(frozen=True, eq=False)
class UserMesh:
    """`cell` is the size of the cells that limit the time step.

    Center facets grow in cells of the size `core_cell`, which may be aligned with a `core_lattice`.
    """

    file: MeshFile
    digest: str
    core_radii: Array
    cell: float
    core_cell: float
    core_lattice: Lattice | None


def survey(file: MeshFile, face: Face) -> UserMesh:
    mesh = file.read()
    with blame("domain.file"):
        radii = check.core_radii(check.outline_and_holes(mesh)[1], face.centers)
    around_cores = core_cells(mesh, face.centers, face.length)
    return UserMesh(
        file,
        digest(mesh),
        radii,
        working_cell(mesh, face.centers, face.length),
        float(equilateral_side(around_cores.areas.mean())),
        lattice_of(around_cores, face.laws),
    )


def digest(mesh: Triangulation) -> str:
    """A fingerprint by which a checkpoint knows its mesh file, wherever that has moved."""
    arrays = mesh.points.astype("<f8"), mesh.triangles.astype("<i4")
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def working_cell(mesh: Triangulation, centers: Centers, length: float) -> float:
    """The size of the smallest cells that steps cross at full speed: those clear of the cores."""
    sizes = equilateral_side(mesh.areas)
    if len(centers):
        distance = KDTree(centers.positions).query(mesh.middles())[0]
        sizes = sizes[distance >= min(2 * length, np.median(distance))]
    return float(np.percentile(sizes, 2))


def core_cells(mesh: Triangulation, centers: Centers, length: float) -> Triangulation:
    """The cells in which center facets grow: those from ℓ to 2ℓ away from a center."""
    if not len(centers):
        return mesh
    distance = KDTree(centers.positions).query(mesh.middles())[0]
    far = max(2 * length, np.percentile(distance, 1))
    within = (distance > far / 2) & (distance <= far)
    return Triangulation(mesh.points, mesh.triangles[within if within.any() else distance <= far])


def lattice_of(cells: Triangulation, laws: Sequence[Law]) -> Lattice | None:
    """The lattice of the laws' facets, if the cells are aligned with them."""
    shapes = [law.wulff for law in laws]
    lattice = Lattice.of(shapes, Metric.of(shapes))
    start, end = cells.points[cells.sides().T]
    return lattice if lattice and lattice.holds(end - start).mean() > ALIGNED else None
