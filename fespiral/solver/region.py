"""What an iteration works on: the whole mesh, or a patch of it."""

from dataclasses import dataclass
from typing import Protocol

from ..arrays import Array
from .native import Size

Layout = tuple[Size, Size, Array, Array]  # the first four arguments of a kernel


class Region(Protocol):
    """A part of the mesh with its Helmholtz problem; see `Helmholtz` and `Patch`."""

    layout: Layout
    inertia: Array
    penalty: Array
    residual: Array
    correction: Array

    def solve(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class Unknowns:
    """One layer's values on a region: `dual` in the cells, and the others at the nodes."""

    g: Array  # u before the time step
    w: Array  # u after it
    dual: Array  # the Cahn-Hoffman vector ξ, as two rows
    load: Array  # the lumped f / ρ, with the cores' correction
    scale: Array  # 1 / (h v max|f| ψ), which turns a change of w into a share of a step's travel
    shift: Array  # |δ| · scale for the latest correction δ; converged where below the tolerance
    force: Array  # the lumped f / ρ alone; only a kinetic exponent needs it
    drag: Array  # the lumped curvature κ; likewise
