"""Starting Gmsh, and moving meshes in and out of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import ComputationError
from .triangulation import Triangulation

LINE, TRIANGLE, QUADRILATERAL = 1, 2, 3  # Gmsh's element types


@contextmanager
def gmsh_session() -> Iterator[Any]:
    """The gmsh module, silent and with an empty model. A caller's own session stays open."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise ComputationError(
            f"Gmsh does not load ({error}). Its wheel needs the X and GL libraries even without "
            "a display; see docs/installation.md"
        ) from None
    borrowed = gmsh.isInitialized()
    if not borrowed:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        gmsh.option.setNumber("General.Terminal", 0)
    previous = gmsh.model.getCurrent()
    gmsh.model.add("fespiral")
    try:
        yield gmsh
    finally:
        if borrowed:
            gmsh.model.remove()
            gmsh.model.setCurrent(previous)
        else:
            gmsh.finalize()


def model_points(gmsh: Any) -> Array:
    """The coordinates (x, y, z) of the current model's nodes, in the order of their new tags."""
    gmsh.model.mesh.renumberNodes()
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    points = np.empty((len(tags), 3))
    points[tags - 1] = coordinates.reshape(-1, 3)
    return points


def model_cells(gmsh: Any, kind: int, corners: int) -> Array:
    """The elements of one type, as indices into `model_points`."""
    return gmsh.model.mesh.getElementsByType(kind)[1].astype(np.int32).reshape(-1, corners) - 1


def write_msh(mesh: Triangulation, path: Path) -> None:
    """Write Gmsh's format 4.1, with the physical groups "face" and "boundary"."""
    with gmsh_session() as gmsh:
        for dimension, name in ((1, "boundary"), (2, "face")):
            gmsh.model.addDiscreteEntity(dimension, 1)
            gmsh.model.addPhysicalGroup(dimension, [1], name=name)
        points = np.pad(mesh.points, ((0, 0), (0, 1)))
        gmsh.model.mesh.addNodes(2, 1, np.arange(len(points)) + 1, points.ravel())
        gmsh.model.mesh.addElementsByType(1, TRIANGLE, [], mesh.triangles.ravel() + 1)
        gmsh.model.mesh.addElementsByType(1, LINE, [], mesh.boundary().ravel() + 1)
        gmsh.write(str(path))
