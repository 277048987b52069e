"""The neighbourhood of the nodes that have not converged, as a small problem of its own.

Most nodes converge in the first iteration of a time step. The later ones then solve the Helmholtz
problem on a patch, with δ = 0 around it. Each rank solves for its own nodes of the patch.
"""

from collections.abc import Callable
from dataclasses import fields

import numpy as np
from firedrake.petsc import PETSc
from scipy.sparse import csr_array

from ..arrays import Array
from ..errors import ComputationError
from ..parallel import together
from .helmholtz import Helmholtz
from .krylov import Krylov, explained
from .native import Count, Kernels
from .region import Layout, Unknowns

LARGEST_SHARE = 0.6  # of all nodes; beyond it, copying a patch costs more than it saves


class Patch:
    """A `chooser` picks its nodes and copies a layer to `unknowns`; a `finisher` copies it back.

    The nodes that have not converged are ring 1, their neighbours ring 2, and so on. Its arrays
    have room for the whole mesh, but only the part that is used takes memory.

    PETSc can fail on one rank's part alone. That rank still makes every collective call, but with
    an infinite correction, so that all ranks stop iterating and call `raise_failure`.
    """

    def __init__(self, helmholtz: Helmholtz) -> None:
        space = self._space = helmholtz.space
        nodes, cells = space.nodes, space.cells
        self._all_nodes = space.total(space.owned_nodes)
        self._kernels = kernels = Kernels(__file__, space.comm)
        self._rows, self._marked, self._nodes, self._cells = (Count() for _ in range(4))
        self._node_list, self._cell_list = np.zeros(nodes, np.int32), np.zeros(cells + 1, np.int32)
        self._ring, self._shared = np.zeros(nodes), np.zeros(nodes)
        self._sizes, place = np.zeros(4, np.int32), np.full(nodes, -1, np.int32)
        triangles, geometry = np.zeros((cells, 3), np.int32), np.zeros(space.geometry.size)
        self.layout: Layout = self._nodes, self._cells, triangles, geometry
        self.inertia, self.penalty = np.zeros(nodes), np.zeros(cells)
        self.residual, self.correction = np.zeros(nodes), np.zeros(nodes)
        self.unknowns = Unknowns(
            *(np.zeros(2 * cells if each.name == "dual" else nodes) for each in fields(Unknowns))
        )

        cell_starts, around, node_starts, neighbours = _adjacency(space.triangles, nodes)
        queue, self._span = np.zeros(nodes + 1, np.int32), np.zeros(2, np.int32)
        self._search = nodes, space.owned_nodes, self._ring, queue, self._span
        self._spread = kernels.bind("spread", *self._search, node_starts, neighbours)
        mesh = *space.layout, cell_starts, around, self._ring, space.owned_nodes
        lists = np.zeros(cells // 4 + 3, np.int32), place, self._node_list, self._cell_list
        self._collect = kernels.bind("collect", *mesh, *lists, triangles, self._sizes)
        self._csr = tuple(np.zeros(len(each) + 1, each.dtype) for each in helmholtz.own)
        whole = *helmholtz.own, helmholtz.foreign[0], helmholtz.foreign[2]
        self._submatrix = kernels.bind(
            "submatrix", self._rows, self._node_list, place, *whole, *self._csr
        )
        self._takes = [
            self._cell_copy("take", space.geometry, geometry),
            self._cell_copy("take", helmholtz.penalty, self.penalty),
            self._node_copy("take", helmholtz.inertia, self.inertia),
        ]
        self._krylov = Krylov(helmholtz.options, PETSc.COMM_SELF, whole_mesh=False)
        self._sent = np.empty(0, int)  # those of its rows that other ranks read
        self._outermost = 0  # the number of its last ring
        self._failure: ComputationError | None = None

    def chooser(self, whole: Unknowns, nonlinear: bool) -> Callable[[float, int], bool]:
        """A function that makes the patch of the nodes whose shift exceeds a threshold, with a
        number of rings of their neighbours.

        It returns False instead, on every rank, if those are too many.
        """
        names = ("g", "w", "load", "scale", *(("force", "drag") if nonlinear else ()))
        takes = [*self._takes, self._cell_copy("take", whole.dual, self.unknowns.dual)]
        takes += [
            self._node_copy("take", getattr(whole, name), getattr(self.unknowns, name))
            for name in names
        ]
        mark = self._kernels.bind("mark", *self._search, whole.shift)

        def choose(threshold: float, rings: int) -> bool:
            mark(threshold)
            self._outermost = rings + 1
            for ring in range(1, rings + 1):
                self._spread(ring)
                self._space.exchange(self._ring)
            if self._space.total(self._span[1]) > LARGEST_SHARE * self._all_nodes:
                return False
            self._collect()
            self._rows.value, self._marked.value, self._nodes.value, self._cells.value = (
                self._sizes.tolist()
            )
            if self._space.comm.size > 1:
                own = self._node_list[: self._rows.value]
                self._sent = np.flatnonzero(self._space.lent[own])
            for take in takes:
                take()
            try:
                self._make_matrix()
            except PETSc.Error as error:
                self._failure = explained(error)
            return True

        return choose

    def finisher(self, whole: Unknowns, nonlinear: bool) -> Callable[[], float]:
        """A function that copies the patch back, and returns the largest shift left on it."""
        part = self.unknowns
        puts = [self._cell_copy("put", whole.dual, part.dual)]
        if nonlinear:
            puts.append(self._node_copy("put", whole.drag, part.drag, self._marked))
        nodes = self._marked, self._node_list, self._ring
        values = whole.scale, part.w, part.shift, whole.w, whole.shift
        finish_nodes = self._kernels.bind("finish", *nodes, *values)

        def finish() -> float:
            for put in puts:
                put()
            return self._space.largest(finish_nodes(self._outermost))

        return finish

    def solve(self) -> bool:
        """Set `correction`, halo included. Returns whether this rank's KSP converged."""
        rows, marked = self._rows.value, self._marked.value
        try:
            solved = not rows or (not self._failure and self._krylov.solve())
        except PETSc.Error as error:
            solved, self._failure = False, explained(error)
        if self._failure:
            self.correction[:rows] = np.inf
        if self._space.comm.size > 1:
            self._shared[self._node_list[self._sent]] = self.correction[self._sent]
            self._space.exchange(self._shared)
            self.correction[rows:marked] = self._shared[self._node_list[rows:marked]]
        return solved

    def raise_failure(self) -> None:
        """If PETSc has failed on any rank's part, raise its error on all."""
        failure, self._failure = self._failure, None
        with together(self._space.comm):
            if failure:
                raise failure

    def _make_matrix(self) -> None:
        rows = self._rows.value
        self.correction[: self._nodes.value] = 0
        if rows:
            count, (starts, columns, entries) = int(self._submatrix()), self._csr
            csr = starts[: rows + 1], columns[:count], entries[:count]
            matrix = PETSc.Mat().createAIJWithArrays(rows, csr, comm=PETSc.COMM_SELF)
            self._matrix = matrix  # keeps the views of the arrays alive
            self._krylov.use(matrix, self.residual[:rows], self.correction[:rows])

    def _node_copy(
        self, way: str, whole: Array, part: Array, count: Count | None = None
    ) -> Callable[[], float]:
        count = self._nodes if count is None else count
        return self._kernels.bind(way, count, self._node_list, 1, len(whole), whole, part)

    def _cell_copy(self, way: str, whole: Array, part: Array) -> Callable[[], float]:
        rows, length = np.atleast_2d(whole).shape
        return self._kernels.bind(way, self._cells, self._cell_list, rows, length, whole, part)


def _adjacency(triangles: Array, nodes: int) -> list[Array]:
    """The starts and the entries of two lists for each node: its cells, and its neighbours."""
    starts = np.arange(0, triangles.size + 1, 3, dtype=np.int32)
    entries = np.ones(triangles.size, dtype=bool), triangles.ravel(), starts
    corners = csr_array(entries, shape=(len(triangles), nodes))
    around = corners.T.tocsr()
    neighbours = around @ corners
    lists = around.indptr, around.indices, neighbours.indptr, neighbours.indices
    return [each.astype(np.int32, copy=False) for each in lists]
