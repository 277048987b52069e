"""One minimizing movement. docs/variational.md leads from the paper's formulas to these forms."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from mpi4py import MPI
from ufl.algorithms import expand_derivatives

from ..errors import ComputationError, InputError, warn
from ..solver.settings import Report
from .arguments import degree_of, read_beta, read_centers, read_coefficient, read_shape
from .lift import lifted_theta
from .quadrature import Projection, Quadrature
from .shapes import Expression
from .stability import Stability
from .weight import Weight

# A solve only corrects the last iterate, and the next one mends what a rough solve leaves.
SOLVER_PARAMETERS = {"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 0.1}


class Movement:
    """Moves the steps u - θ = 2πk at the speed V = M(n) v (f - ρκ). Every rank makes every call.

    A movement of length h takes u = g to the minimizer of

        E(w) = ∫ γ(p) - ∫ f w / ρ + ∫ (w - g)² / (2 h v ρ ψ),    p = -∇(w - θ),    ψ = M(p).

    Args:
        u: a Function of degree 1 or 2 on triangles in the plane. It is changed in place.
        wulff: the shape of γ, as in a case: "isotropic", {"sides": 4}, {"gamma": "..."} and so on;
            or an object with the methods `support` and `project`, as in shapes.py.
        kinetic_wulff, beta: M is the support function of this shape, by default of `wulff`, over
            this formula in `angle`.
        centers: pairs of a position and a multiplicity. Each lies in a hole of the mesh.
        velocity, critical_radius, force: v, ρ and f, as numbers or UFL expressions. Where they hold
            u, it is that from the start of the movement.
        extra_energy: a function of w that returns a smooth, convex form to add to E(w).
        bcs: Dirichlet conditions on w. Elsewhere ξ is tangent to the boundary.
        solver_parameters: PETSc's options for the Helmholtz problem.
        tolerance: the iteration stops once it changes w by less than this share of w - g.
        max_iterations: in one movement.

    Attributes:
        theta, psi, cahn_hoffman: the Functions θ, ψ and ξ. The last lives at the points of `dx`.
        time: the sum of all h so far.
        solver: Firedrake's solver of the Helmholtz problem.

    Raises:
        InputError: an argument is not sound; the message names it.
    """

    def __init__(
        self,
        u: Any,
        wulff: Any,
        *,
        kinetic_wulff: Any = None,
        beta: str | None = None,
        centers: Iterable[tuple[Any, int]] = (),
        velocity: Expression = 1,
        critical_radius: Expression = 1,
        force: Expression = 1,
        extra_energy: Callable[[Any], Any] | None = None,
        bcs: Any = (),
        solver_parameters: dict[str, Any] | None = None,
        tolerance: float = 1e-3,
        max_iterations: int = 10_000,
    ) -> None:
        self.degree, self.centers = degree_of(u), read_centers(centers)
        self.u, self.time, self.tolerance, self.max_iterations = u, 0.0, tolerance, max_iterations
        self._wulff = read_shape(wulff, "wulff")
        self._kinetic = read_shape(kinetic_wulff, "kinetic_wulff") if kinetic_wulff else self._wulff
        self._beta = read_beta(beta)
        self._bcs = [bcs] if isinstance(bcs, fd.DirichletBC) else list(bcs or ())

        space = u.function_space()
        mesh, phi = space.mesh(), fd.TestFunction(space)
        rule = Quadrature(mesh, self.degree)
        self.dx = rule.dx
        self.theta_of_centers = lifted_theta(mesh, self.degree, self.centers)
        self.theta = fd.Function(self.theta_of_centers, name="theta")  # users may add to this copy
        self.psi = psi = fd.Function(rule.nodes, name="psi")
        self.cahn_hoffman = xi = fd.Function(rule.vectors, name="cahn_hoffman")
        self._old_xi = old_xi = fd.Function(rule.vectors)
        self._penalty = c = fd.Function(rule.scalars)
        self._g, self._w = g, w = u.copy(deepcopy=True), u.copy(deepcopy=True)
        self._rate, self._delta = fd.Function(space), fd.Function(space)
        self._h = h = fd.Constant(1.0)
        v = read_coefficient(velocity, "velocity", {u: g})
        rho = read_coefficient(critical_radius, "critical_radius", {u: g})
        f = read_coefficient(force, "force", {u: g})

        # The functional. All of it is smooth, except for γ.
        p = -fd.grad(w - self.theta)
        smooth = ((w - g) ** 2 / (2 * h * v * rho * psi) - f * w / rho) * rule.lumped
        if extra_energy:
            smooth += fd.replace(extra_energy(w), {u: g})
        self._energy = self._wulff.support(p) * rule.dx + smooth

        # ψ = M(p), and the penalty c that balances the two terms of the Helmholtz problem.
        upwind = self.degree == 1 and getattr(self._wulff, "has_facets", False)
        heading = fd.sign(self._rate) * p if upwind else None
        self._weigh = Weight(psi, self.mobility(p), heading, rule)
        spacing = fd.sqrt(2 * fd.CellVolume(mesh)) / self.degree  # of the nodes
        self._penalize = Projection(spacing**2 / (h * v * rho * psi), c, rule.dx)

        # The shrinkage ξ' = Π(ξ + c p), and the Helmholtz problem for the correction δ of w.
        self._shrink = Projection(self._wulff.project(old_xi + c * p), xi, rule.dx)
        first = fd.derivative(smooth, w, phi)
        second = expand_derivatives(fd.derivative(first, w))
        a = second + c * fd.dot(fd.grad(fd.TrialFunction(space)), fd.grad(phi)) * rule.dx
        b = fd.dot(2 * xi - old_xi, fd.grad(phi)) * rule.dx - first
        problem = fd.LinearVariationalProblem(
            a, b, self._delta, fd.homogenize(self._bcs), constant_jacobian=w not in a.coefficients()
        )
        self.solver = fd.LinearVariationalSolver(
            problem, solver_parameters=solver_parameters or SOLVER_PARAMETERS
        )

        # For the checks. `slow_change` is that of u on a step whose radius is the mesh's width.
        self._present_energy = get_assembler(self._energy)
        self._slow_change = get_assembler(h * v * rho * psi / rule.area**1.5 * rule.dx)
        travel = h * v * abs(f) * self.mobility(p) / fd.max_value(fd.sqrt(fd.dot(p, p)), 1e-300)
        self._check_stability = Stability(w - g, h * self._rate, travel, spacing, rule.lumped)
        self.set_weight(0.0)

    def mobility(self, p: Expression) -> Expression:
        """M(p), which is |p| times the mobility of a step with the normal p / |p|."""
        return self._kinetic.support(p) / self._beta(fd.atan2(p[1], p[0]))

    def energy(self, w: Expression) -> Any:
        """E(w) as a form, with the g, h and ψ of the last movement."""
        return fd.replace(self._energy, {self._w: w})

    def step(self, h: float) -> Report:
        """Take exactly one movement of length h: `set_weight`, and then `minimize`."""
        self.set_weight(h)
        return self.minimize(h)

    def set_weight(self, h: float) -> None:
        """Set ψ for the middle of the next movement. The paper's ψ, at its start, is that for 0."""
        self._start_from(h / 2, bounded=False)
        self._weigh()

    def minimize(self, h: float) -> Report:
        """Replace u by the minimizer of E for the present ψ, by ADMM. Then E(u) <= E(g).

        Returns:
            The `iterations`, their last `residual`, and whether they `converged`. If they did not,
            there is a FespiralWarning too.

        Raises:
            InputError: h, v or ρ is not positive.
            ComputationError: the Helmholtz problem could not be solved. Then u is unchanged.
        """
        self._h.assign(h)
        self._start_from(0.0)
        self._penalize()
        penalty = self._penalty.dat.data_ro
        if self._largest(~(np.isfinite(penalty) & (penalty > 0))):
            raise InputError("h, velocity and critical_radius must be positive, and u finite")
        self.solver.invalidate_jacobian()
        at_rest = self._present_energy.assemble()
        self._start_from(h)
        report = self._converge(self.tolerance, 0)
        # Near rest, the iteration's error can outweigh the little that there is to gain.
        if report.converged and self._present_energy.assemble() > at_rest:
            report = replace(self._converge(self.tolerance / 30, report.iterations), converged=True)
            if self._present_energy.assemble() > at_rest:
                self._start_from(0.0)
        if not report.converged and self.u.comm.rank == 0:
            warn("a movement did not converge; raise max_iterations, or lower h")
        self._check_stability()
        self._rate.dat.data_wo[:] = (self._w.dat.data_ro - self._g.dat.data_ro) / float(h)
        self.u.assign(self._w)
        self.time += float(h)
        return report

    def _converge(self, tolerance: float, count: int) -> Report:
        """Iterate on from this `count`, until δ is small beside w - g."""
        w, g, residual = self._w.dat, self._g.dat, np.inf
        slow, rounding = self._slow_change.assemble(), 1e-14 * self._largest(g.data_ro)
        while residual >= tolerance and count < self.max_iterations:
            self._iterate()
            correction = max(self._largest(self._delta.dat.data_ro) - rounding, 0)
            residual = correction / max(self._largest(w.data_ro - g.data_ro), slow)
            count += 1
        return Report(count, residual, residual < tolerance)

    def _iterate(self) -> None:
        self._old_xi.dat.data_wo[:] = self.cahn_hoffman.dat.data_ro
        self._shrink()
        self._delta.dat.data_wo[:] = 0
        try:
            self.solver.solve()
        except fd.ConvergenceError as error:
            self.cahn_hoffman.assign(0)
            raise ComputationError(
                f"the Helmholtz solve failed. Is E finite and convex? {error}"
            ) from None
        self._w.dat.data[:] += self._delta.dat.data_ro

    def _start_from(self, time: float, bounded: bool = True) -> None:
        """Set g to u, and w to what u would be after this time at its last rate of change."""
        self._g.dat.data_wo[:] = self.u.dat.data_ro
        self._w.dat.data_wo[:] = self.u.dat.data_ro + float(time) * self._rate.dat.data_ro
        if bounded:
            for condition in self._bcs:
                condition.apply(self._w)

    def _largest(self, values: Any) -> float:
        return self.u.comm.allreduce(float(np.abs(values).max(initial=0)), MPI.MAX)
