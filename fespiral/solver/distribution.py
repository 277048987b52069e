"""From rank 0's whole mesh to a distributed Firedrake mesh."""

from typing import Any

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list
from firedrake.petsc import PETSc

from ..arrays import Array
from ..mesh.partition import partition, z_order
from ..mesh.triangulation import Triangulation, cell_keys
from ..model.topology import Torus
from ..parallel import Communicator, together
from . import native

LABELS = {1: "Face Sets", 2: "Cell Sets"}  # where Firedrake looks for the tags of each dimension


def distributed(whole: Triangulation | None, comm: Communicator) -> tuple[Any, Triangulation]:
    """The Firedrake mesh, and this rank's part of it in Firedrake's order. Collective.

    Each rank gets every cell around the nodes that it owns.
    """
    cells, points = np.empty((0, 3), dtype=np.int32), None
    distribution: dict[str, Any] = {"overlap_type": (fd.DistributedMeshOverlapType.VERTEX, 1)}
    if comm.size > 1:
        distribution["partition"] = None, None
    with together(comm):
        if whole:
            parts = partition(whole, comm.size)
            ordered = [_by_place(whole, part) for part in parts]
            cells, points = np.vstack(ordered), whole.points
            if comm.size > 1:
                sizes = list(map(len, ordered))
                distribution["partition"] = sizes, np.arange(len(cells), dtype=np.int32)
    plex = plex_from_cell_list(2, cells, points, comm)
    if comm.bcast(bool(whole and whole.groups)):
        for label in LABELS.values():
            plex.createLabel(label)
        with together(comm):
            if whole:
                _tag(plex, cells, whole)
    mesh = fd.Mesh(plex, comm=comm, reorder=False, distribution_parameters=distribution)
    nodes = np.array(native.local_array(mesh.coordinates))
    cells = native.cell_nodes(mesh.coordinates.function_space()).astype(np.int32)
    local = Triangulation(nodes, cells, topology=comm.bcast(whole and whole.topology))
    if isinstance(local.topology, Torus):  # each cell then needs coordinates of its own
        places = fd.Function(fd.VectorFunctionSpace(mesh, "DG", 1, variant="equispaced"))
        native.local_array(places)[native.cell_nodes(places.function_space())] = local.corners()
        mesh = fd.Mesh(places)
    return mesh, local.counter_clockwise()


def _tag(plex: Any, cells: Array, whole: Triangulation) -> None:
    """PETSc numbers the cells first, and then the vertices."""
    keys = cell_keys(cells)
    for (dimension, tag), members in whole.groups.items():
        if dimension == 2:
            found = np.flatnonzero(np.isin(keys, cell_keys(members))).tolist()
        else:
            found = [side for ends in members + len(cells) for side in plex.getJoin(ends)]
        numbers = PETSc.IS().createGeneral(sorted(set(found)), comm=PETSc.COMM_SELF)
        plex.getLabel(LABELS[dimension]).setStratumIS(tag, numbers)


def _by_place(whole: Triangulation, cells: Array) -> Array:
    """These cells' triangles along a Z-order curve. Firedrake numbers the nodes after them.

    A round patch then lies in a few long runs of memory. Firedrake's own order, reverse
    Cuthill-McKee, would cut it into many short ones.
    """
    return whole.triangles[cells[z_order(whole.corners(cells).sum(axis=1))]]
