"""The distributed P1 space, and its geometry in the form that the kernels read."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from mpi4py import MPI

from ..arrays import Array
from ..errors import InputError
from ..mesh.grading import equilateral_side
from ..mesh.triangulation import Triangulation, cell_keys
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.metric import EUCLIDEAN, Metric
from ..parallel import Communicator, together
from . import native
from .distribution import distributed
from .lift import theta_of


class Space:
    """Each rank holds every cell around the nodes that it owns.

    A loop over its cells therefore completes those nodes without communication. Values at
    quadrature points are never exchanged: the ranks that share a cell compute the same ones.

    `local` has this rank's `points` and `triangles`. `mapped`, and all gradients, are in the
    coordinates of `metric`.
    """

    def __init__(
        self,
        whole: Triangulation | None,
        centers: Centers,
        comm: Communicator,
        metric: Metric = EUCLIDEAN,
        window: Domain | None = None,
    ) -> None:
        """Only rank 0 needs the `whole` mesh. Its cells outside a `window` are never measured."""
        self.comm, self.centers, self.metric, self._whole = comm, centers, metric, whole
        self._alone = comm.size == 1
        self.mesh, self.local = distributed(whole, comm)
        self.topology = self.local.topology
        self.functions = fd.FunctionSpace(self.mesh, "CG", 1)
        self.exchange = native.halo_exchange(self.functions)
        self.owned_nodes, self.owned_cells = native.owned_counts(self.functions)
        self.points, self.triangles = self.local.points, np.ascontiguousarray(self.local.triangles)
        self.mapped = metric.points(self.points)
        self.nodes, self.cells = len(self.points), len(self.triangles)
        self.lent = native.lent_nodes(self.functions)
        self.on_boundary = np.zeros(self.nodes, dtype=np.int32)
        self.on_boundary[self.functions.boundary_nodes("on_boundary")] = 1
        self.theta = theta_of(centers, self.topology)
        self.lift = self.theta.lift(self.local)

        # One row each: the area, the gradients (x, y) of the hat functions of corners 1 and 2,
        # and the rise of θ from corner 0 to corners 1 and 2.
        self.geometry = np.empty((7, self.cells))
        self.areas = self.geometry[0]
        self.areas[:] = self.local.areas
        (x1, y1), (x2, y2) = metric.points(self.local.spans()).swapaxes(1, 2) / (2 * self.areas)
        self.geometry[1:5] = y2, -x2, -y1, x1
        theta = self.lift.theta(self.triangles)
        self.geometry[5:] = (theta[:, 1:] - theta[:, :1]).T
        self.mass = np.bincount(self.triangles.ravel(), np.repeat(self.areas / 3, 3), self.nodes)
        self.exchange(self.mass)

        inside = np.ones(self.cells, dtype=bool)
        if window is not None:
            inside = window.contains(self.local.middles())
        self.shown_cells = np.flatnonzero(inside[: self.owned_cells]).astype(np.int32)
        self.in_window = np.zeros(self.nodes, dtype=bool)  # right for the nodes that it owns
        self.in_window[self.triangles[inside]] = True
        self.area = self.total(self.areas[self.shown_cells].sum())

    @property
    def layout(self) -> tuple[int, int, Array, Array]:
        """The first four arguments of every kernel."""
        return self.nodes, self.cells, self.triangles, self.geometry

    def total(self, values: Any) -> Any:
        """The sum over the ranks of a float or an array."""
        return self._reduce(values, MPI.SUM)

    def largest(self, values: Any) -> Any:
        return self._reduce(values, MPI.MAX)

    def cell_sizes(self) -> Array:
        """Their mean at each node, in the metric. Collective."""
        sizes = equilateral_side(3 * self.mass / np.bincount(self.triangles.ravel()))
        self.exchange(sizes)
        return sizes

    def theta_gradient(self) -> Array:
        """∇θ in each cell, as an array (2, cells)."""
        return self.geometry[1:3] * self.geometry[5] + self.geometry[3:5] * self.geometry[6]

    def descent(self, u: Array) -> Array:
        """p = -∇(u - θ) in each cell, as an array (2, cells). It points where the steps go."""
        first, second, third = u[self.triangles.T]
        gradient = self.geometry[1:3] * (second - first) + self.geometry[3:5] * (third - first)
        return self.theta_gradient() - gradient

    def fill(self, function: Any, values: Array) -> None:
        """Give a Function on this space the values at the local nodes."""
        native.local_array(function)[:] = values

    def cell_vectors(self, name: str, values: Array) -> Any:
        """A new Function that is constant in each cell, from an array (local cells, 2)."""
        function = fd.Function(self._cell_vectors, name=name)
        native.local_array(function)[native.cell_nodes(self._cell_vectors)[:, 0]] = values
        return function

    @cached_property
    def _cell_vectors(self) -> Any:
        return fd.VectorFunctionSpace(self.mesh, "DG", 0)

    def evaluator(self, force: Any, name: str = "force") -> Callable[[], Array]:
        """A function that gives the present nodal values of a scalar UFL expression."""
        target = fd.Function(self.functions)
        try:
            assembler = get_assembler(fd.interpolate(fd.as_ufl(force), self.functions))
            assembler.assemble(tensor=target)
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"the {name} must be a number, a scalar UFL expression or a Function: {error}"
            ) from None
        return lambda: native.local_array(assembler.assemble(tensor=target))

    @cached_property
    def shown(self) -> tuple[Triangulation, Array, Array]:
        """The `shown_cells` in the plane, the node at each of their points, and `Theta.shift`."""
        mesh, nodes = replace(self.local, triangles=self.triangles[self.shown_cells]).cut_open()
        return mesh, nodes, self.theta.shift(mesh.points, self.points[nodes])

    @cached_property
    def node_numbers(self) -> Array:
        """Each local node's index in the whole mesh. The first use is collective."""
        return self._look_up(self.points @ [1, 1j], lambda whole: whole.points @ [1, 1j])

    @cached_property
    def cell_numbers(self) -> Array:
        """Each local cell's index in the whole mesh. The first use is collective."""
        keys = cell_keys(self.node_numbers[self.triangles])
        return self._look_up(keys, lambda whole: cell_keys(whole.triangles))

    def scatter(self, values: Array | None, numbers: Array) -> Array:
        """From rank 0's `values` on the whole mesh, the entries `numbers` of the last axis."""
        wanted = self.comm.gather(numbers)
        with together(self.comm):
            parts = (
                [values[..., each] for each in wanted] if wanted and values is not None else None
            )
        return np.ascontiguousarray(self.comm.scatter(parts))

    def _look_up(self, keys: Array, all_keys: Callable[[Triangulation], Array]) -> Array:
        wanted, found = self.comm.gather(keys), None
        with together(self.comm):
            if self._whole and wanted:
                known = all_keys(self._whole)
                order = np.argsort(known)
                known = known[order]
                found = [order[np.searchsorted(known, each)].astype(np.int32) for each in wanted]
        return self.comm.scatter(found)

    def _reduce(self, values: Any, operation: MPI.Op) -> Any:
        if self._alone:
            return values
        buffer = np.array(values, dtype=float)
        self.comm.Allreduce(MPI.IN_PLACE, buffer, operation)
        return buffer[()]
