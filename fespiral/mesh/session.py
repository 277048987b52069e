"""Starting Gmsh, and moving meshes in and out of it."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import ComputationError
from .options import default_options
from .triangulation import Triangulation

LINE, TRIANGLE, QUADRILATERAL = 1, 2, 3  # Gmsh's element types
ALL = -1  # in place of an entity's tag
ENDS = "Min", "Max"
OLDEST_GMSH = 4, 12  # before it, initialize() always takes over Ctrl-C
NO_OPTION = "General.NoSuchOption"


@contextmanager
def gmsh_session(failure: str = "Gmsh could not mesh the domain") -> Iterator[Any]:
    """The gmsh module, silent, on default options and with an empty model.

    A caller's own session stays open, and gets its options and its model back. An error of
    Gmsh's within the block becomes a ComputationError, whose message starts with `failure`.
    """
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise ComputationError(
            f"Gmsh does not load ({error}). Its wheel needs the X and GL libraries even without "
            "a display; see docs/installation.md"
        ) from None
    if (gmsh.GMSH_API_VERSION_MAJOR, gmsh.GMSH_API_VERSION_MINOR) < OLDEST_GMSH:
        raise ComputationError(
            f"fespiral needs Gmsh {OLDEST_GMSH[0]}.{OLDEST_GMSH[1]} or later, and this is "
            f"{gmsh.GMSH_API_VERSION}; see docs/installation.md"
        )
    try:
        with _borrowed(gmsh) if gmsh.isInitialized() else _own(gmsh):
            yield gmsh
    except Exception as error:
        if type(error) is not Exception:  # the only type that Gmsh raises
            raise
        raise ComputationError(f"{failure}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    """Gmsh raises the last message that it has logged, and logs none if an allocation fails."""
    message = " ".join(str(error).split())
    if message and NO_OPTION not in message:
        return message
    return (
        "it stopped without a message, as it does when it is out of memory. Use a coarser mesh, "
        "or allow the job more memory"
    )


@contextmanager
def _own(gmsh: Any) -> Iterator[None]:
    with _signals_kept():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        # A thread's first C++ exception needs memory, and aborts the process if none is left.
        with suppress(Exception):
            gmsh.option.getNumber(NO_OPTION)
        gmsh.model.add("fespiral")
        gmsh.model.mesh.generate(0)  # forgets that error, after which refine() would do nothing
        yield
    finally:
        with _signals_kept():
            gmsh.finalize()


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Put back Python's signal handlers, which the PETSc that is linked into Gmsh resets."""
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGPIPE):
                if (handler := signal.getsignal(number)) is not None:
                    signal.signal(number, handler)


@contextmanager
def _borrowed(gmsh: Any) -> Iterator[None]:
    with default_options(gmsh):
        previous, views = gmsh.model.getCurrent(), set(gmsh.view.getTags())
        box = [[gmsh.option.getNumber(f"General.{end}{axis}") for axis in "XYZ"] for end in ENDS]
        gmsh.model.add("fespiral")
        try:
            yield
        finally:
            gmsh.model.remove()
            _restore_box(gmsh, box)
            gmsh.model.setCurrent(previous)
            for view in set(gmsh.view.getTags()) - views:
                gmsh.view.remove(view)


def _restore_box(gmsh: Any, corners: list[list[float]]) -> None:
    """Gmsh takes its default cell size from the box of whichever model was last synchronized."""
    gmsh.model.add("fespiral")
    for corner in corners:
        gmsh.model.geo.addPoint(*corner)
    gmsh.model.geo.synchronize()
    gmsh.model.remove()


def model_points(gmsh: Any) -> Array:
    """The coordinates (x, y, z) of the current model's nodes, in the order of their new tags."""
    gmsh.option.setNumber("Mesh.FirstNodeTag", 1)
    gmsh.model.mesh.renumberNodes()
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    points = np.empty((len(tags), 3))
    points[tags - 1] = coordinates.reshape(-1, 3)
    return points


def model_cells(gmsh: Any, kind: int, corners: int, surfaces: Sequence[int] = (ALL,)) -> Array:
    """The elements of one type on these surfaces, as indices into `model_points`."""
    nodes = [gmsh.model.mesh.getElementsByType(kind, surface)[1] for surface in surfaces]
    return np.concatenate(nodes).astype(np.int32).reshape(-1, corners) - 1


def write_msh(mesh: Triangulation, path: Path) -> None:
    """Write Gmsh's format 4.1, with the physical groups "face" and "boundary".

    A periodic mesh is cut open.
    """
    mesh = mesh.cut_open()[0]
    with gmsh_session("Gmsh could not write the mesh") as gmsh:
        for dimension, name in ((1, "boundary"), (2, "face")):
            gmsh.model.addDiscreteEntity(dimension, 1)
            gmsh.model.addPhysicalGroup(dimension, [1], name=name)
        points = np.pad(mesh.points, ((0, 0), (0, 1)))
        gmsh.model.mesh.addNodes(2, 1, np.arange(len(points)) + 1, points.ravel())
        gmsh.model.mesh.addElementsByType(1, TRIANGLE, [], mesh.triangles.ravel() + 1)
        gmsh.model.mesh.addElementsByType(1, LINE, [], mesh.boundary().ravel() + 1)
        gmsh.write(str(path))
