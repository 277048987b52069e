"""A domain that is given as a .geo or .msh file."""

import functools
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..errors import InputError, blame
from ..mesh.read import read_mesh
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..readers.text import check_file
from .choices import LENGTHS, Choices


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


def check_no_grading(choices: Choices, centers: Centers) -> None:
    """Refuse the keys that ask something of a mesh that we make. A switch that is off does not."""
    asked = choices.only(*LENGTHS, "gap_refinements", "pattern", "adapt", "stretch").dotted()
    keys = [key for key, value in asked.items() if value is not False]
    keys += [f"{centers.origin(j)}.core_radius" for j in choices.own_radii or ()]
    if keys:
        raise InputError(
            f"{keys[0]} has no effect with domain.file, whose mesh is used as it is; "
            "mesh.refinements splits its cells"
        )
