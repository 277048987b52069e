"""A domain that is given as a .geo or .msh file."""

import functools
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError, blame
from ..mesh.grading import equilateral_side
from ..mesh.lattice import Lattice
from ..mesh.read import read_mesh
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.law import Law
from ..model.metric import Metric
from ..readers.text import check_file
from .table import Table

ALIGNED = 0.6  # of the sides of cells; halved squares have two in three along a square's facets


@dataclass(frozen=True)
class MeshFile:
    path: Path
    refinements: int

    def read(self) -> Triangulation:
        """The mesh. Asking again for an unchanged file costs nothing."""
        with blame("domain.file"):
            script = self.path.suffix.lower() == ".geo"
            check_file(self.path, limits.TEXT_BYTES if script else limits.MESH_BYTES)
            status = self.path.stat()
            return _read(self, (status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=1)
def _read(file: MeshFile, stamp: tuple[int, int]) -> Triangulation:
    return read_mesh(file.path, file.refinements)


def digest(mesh: Triangulation) -> str:
    """A fingerprint by which a checkpoint knows its mesh file, wherever that has moved."""
    arrays = mesh.points.astype("<f8"), mesh.triangles.astype("<i4")
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def working_cell(mesh: Triangulation, centers: Centers, length: float) -> float:
    """The size of the smallest cells that steps cross at full speed: those clear of the cores."""
    from scipy.spatial import KDTree  # slow to import, and needed only for a mesh file

    sizes = equilateral_side(mesh.areas)
    if len(centers):
        distance = KDTree(centers.positions).query(mesh.points[mesh.triangles].mean(axis=1))[0]
        sizes = sizes[distance >= min(2 * length, np.median(distance))]
    return float(np.percentile(sizes, 2))


def core_cells(mesh: Triangulation, centers: Centers, length: float) -> Triangulation:
    """The cells in which center facets grow: those from ℓ to 2ℓ away from a center."""
    from scipy.spatial import KDTree

    if not len(centers):
        return mesh
    distance = KDTree(centers.positions).query(mesh.points[mesh.triangles].mean(axis=1))[0]
    far = max(2 * length, np.percentile(distance, 1))
    within = (distance > far / 2) & (distance <= far)
    return Triangulation(mesh.points, mesh.triangles[within if within.any() else distance <= far])


def lattice_of(cells: Triangulation, laws: Sequence[Law]) -> Lattice | None:
    """The lattice of the laws' facets, if the cells are aligned with them."""
    shapes = [law.wulff for law in laws]
    lattice = Lattice.of(shapes, Metric.of(shapes))
    start, end = cells.points[cells.sides().T]
    return lattice if lattice and lattice.holds(end - start).mean() > ALIGNED else None


def check_no_grading(tables: Sequence[Table], keys: Sequence[str]) -> None:
    given = [table.name(key) for table in tables for key in keys if key in table]
    if given:
        raise InputError(
            f"{given[0]} has no effect with domain.file, whose mesh is used as it is; "
            "mesh.refinements splits its cells"
        )
