"""From a case to a Firedrake mesh, and from a Movement to pictures and ParaView."""

import dataclasses
from pathlib import Path
from typing import Any

import firedrake as fd
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..case.case import Case
from ..case.load import as_case
from ..errors import InputError
from ..face.source import PathLike
from ..mesh.triangulation import Triangulation
from ..model.topology import Torus
from ..output import paraview
from ..output.files import write_json
from ..output.folder import CHECKPOINT, SUMMARY, claimed, clear_run
from ..output.snapshot import Snapshot
from ..parallel import Communicator, on_root, together
from ..preparation.pilot import mesh_for
from ..solver.distribution import distributed
from .movement import Movement

OUTLINE, CORES = 1, 2  # the tags of the boundary
# The straight triangles that show a cell. Nodes 3, 4 and 5 lie opposite its corners 0, 1 and 2.
PARTS = {1: [[0, 1, 2]], 2: [[0, 5, 4], [1, 3, 5], [2, 4, 3], [3, 4, 5]]}


def case_mesh(case: Case | PathLike, comm: Communicator = fd.COMM_WORLD) -> Any:
    """The Firedrake mesh on which `run` would solve a case, with an open window's collar.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        comm: the MPI communicator. Every rank of it makes the call.

    Returns:
        The mesh. Its outer boundary has the tag 1, and its cores have 2. One from domain.file has
        Gmsh's physical tags instead, and a periodic one has only its cores.

    Raises:
        InputError: the case is not sound.
    """
    whole = None
    with together(comm):
        if comm.rank == 0:
            case = as_case(case)
            whole = mesh_for(case) if case.mesh_file else _with_tags(mesh_for(case))
    return distributed(whole, comm)[0]


def _with_tags(mesh: Triangulation) -> Triangulation:
    sides, nodes = mesh.boundary(), len(mesh.points)
    loops = connected_components(coo_array((np.ones(len(sides)), sides.T), (nodes, nodes)))[1]
    starts = sides[:, 0]
    outer = np.zeros(len(sides), dtype=bool)
    if not isinstance(mesh.topology, Torus):
        outer = loops[starts] == loops[starts[mesh.points[starts, 0].argmin()]]
    return dataclasses.replace(mesh, groups={(1, OUTLINE): sides[outer], (1, CORES): sides[~outer]})


def snapshot(movement: Movement) -> Snapshot:
    """A copy of the whole solution, on every rank.

    Args:
        movement: any. A periodic mesh is cut open, and a cell of degree 2 is split in four.

    Returns:
        A snapshot to `draw`, or to pass to `fespiral.step_curves` or `fespiral.height_map`.
    """
    return Snapshot.joined(movement.u.comm.allgather(_local_snapshot(movement)))


def _local_snapshot(movement: Movement) -> Snapshot:
    """Whatever the user has added to θ, such as a tilt, is shown as a part of u."""
    space = movement.theta.function_space()
    mesh, degree = space.mesh(), movement.degree
    added = movement.theta - movement.theta_of_centers
    values = fd.Function(space).interpolate(movement.u - added).dat.data_ro
    places = fd.Function(fd.VectorFunctionSpace(mesh, space.ufl_element()))
    points = places.interpolate(fd.SpatialCoordinate(mesh)).dat.data_ro
    # Each cell has its own copy of a node. The copies differ by rounding, and are made equal.
    grain = 2.0 ** np.floor(np.log2(1e-9 * fd.assemble(1 * movement.dx) ** 0.5))
    points = grain * np.rint(points / grain + 0.1)
    _, kept, index = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    cells = index.reshape(-1, 3 * degree)[:, PARTS[degree]].reshape(-1, 3)
    cells = Triangulation(points[kept], cells).counter_clockwise().triangles
    return Snapshot(movement.time, points[kept], cells, values[None, kept], movement.centers)


class Output:
    """A folder with solution.pvd, steps.pvd and surface.pvd, which `fespiral plot` reads too.

    Args:
        folder: an earlier Output there is replaced, but not the results of `run`.
        step_height: of the surface.
    """

    def __init__(self, folder: PathLike, step_height: float = 1.0) -> None:
        self.folder, self._step_height = Path(folder), step_height
        self._frames: list[dict[str, Any]] = []

    def write(self, movement: Movement) -> None:
        """Add a frame at the movement's `time`. Every rank makes the call.

        Raises:
            InputError: the folder holds a run or is in use, or this time has been written.
            ComputationError: a file cannot be written.
        """
        folder, comm, frames = self.folder, movement.u.comm, self._frames
        if frames and movement.time <= frames[-1]["time"]:
            raise InputError(f"{folder} already has a frame at t = {frames[-1]['time']:g}")
        with claimed(folder, comm):
            if not frames:
                on_root(comm, self._clear)
            local = _local_snapshot(movement)
            frames.append(paraview.write_frame(folder, len(frames), local, self._step_height, comm))
            on_root(comm, lambda: self._write_lists(movement))

    def _clear(self) -> None:
        if (self.folder / CHECKPOINT).exists():
            raise InputError(f"{self.folder} holds the results of a run; choose another folder")
        clear_run(self.folder)

    def _write_lists(self, movement: Movement) -> None:
        paraview.write_series(self.folder, self._frames)
        pairs = movement.centers.positions.tolist(), movement.centers.multiplicities.tolist()
        centers = [{"position": x, "multiplicity": m} for x, m in zip(*pairs, strict=True)]
        summary = {"status": "variational", "time": movement.time, "growth_rate": None}
        case = {"centers": centers, "output": {"length_unit": ""}}
        write_json(self.folder / SUMMARY, summary | {"case": case})
