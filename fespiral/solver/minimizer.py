"""One minimizing movement of one layer, by ADMM with warm starts.

With g the present field and p = -∇(w - θ), the next field minimizes

    E(w) = ∫ γ(p) - ∫ f w / ρ + ∫ (w - g)² / (2 h v ρ ψ).
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..errors import ComputationError, Interrupted
from ..mesh.grading import equilateral_side
from ..model.law import Law
from ..model.scales import Scales
from ..signals import is_urgent
from .friction import Friction
from .helmholtz import Helmholtz
from .holding import Holding
from .native import Kernels
from .patch import Patch
from .region import Region, Unknowns
from .settings import Report, Settings
from .shrinkage import Shrinkage
from .transport import FineCells, Transport
from .weight import Weight

# c = Δ² / (h v ρ ψ) in a cell with sides Δ, which keeps the two terms of the matrix in the same
# ratio in every cell, on every mesh. Where curvature hardly matters, a lower one converges sooner.
PENALTY = 1.0
RESTING = 0.05  # of a long step's speed; a facet at rest trembles by less than this
# The rate of a node that was edited, or is kept at rest. Its sign picks the upwind side. It is not
# 0, or `set_force` would choose that sign anew, and a resumed run differ from an unbroken one.
STILL = 1e-100
ROUND = 8  # iterations on one patch, before it is chosen anew
# The rings of neighbours in a time step's first patch, its second, and so on. They grow, since a
# long facet moves as a whole: a small patch would only push the error along it.
RINGS = 3, 5, 7, 9, 12
# After STUBBORN iterations, the threshold for a node to join a patch falls by the factor WIDENING
# with each new patch. So a time step that converges slowly ends up on the whole mesh.
STUBBORN, WIDENING = 30, 1.25
# Over-relaxation on patches halves the error that is left at the tolerance. The whole mesh has
# none, since most of its nodes get only one iteration and would overshoot.
RELAXATION = 1.5


class Minimizer:
    """`minimize` sets `w` from the contents of `g` and `load`, the lumped f / ρ.

    The law is given in the coordinates of the space's metric. Only these arrays carry over from one
    time step to the next:

        rate    (w - g) / h, at the nodes
        speed   rate / ψ, at the nodes
        dual    the Cahn-Hoffman vector ξ, in the cells
        drag    the lumped curvature at the nodes, under a kinetic exponent
    """

    FLOOR = 1e-3  # of ψ, over Scales.unit
    KOREN = True
    AHEAD = 0.5  # ψ is taken from u extrapolated by this share of the time step

    def __init__(
        self,
        helmholtz: Helmholtz,
        patch: Patch,
        law: Law,
        scales: Scales,
        settings: Settings,
        g: Array,
        fine: Sequence[FineCells] = (),
    ) -> None:
        space = self.space = helmholtz.space
        self.helmholtz, self.law, self.scales, self.settings = helmholtz, law, scales, settings
        self.g, self._patch = g, patch
        self.w, self.load, self.rate, self.force, self.drag = np.zeros((5, space.nodes))
        scale, shift = np.zeros((2, space.nodes))
        self.dual = np.zeros((2, space.cells))
        whole = Unknowns(g, self.w, self.dual, self.load, scale, shift, self.force, self.drag)
        self.shrinkage = Shrinkage(law.wulff, space.comm)
        self._friction = Friction(law.exponent, space.comm) if law.exponent != 1 else None
        floor = self.FLOOR * law.mobility.hull().size / scales.unit
        self.floor = floor
        self._holding: Holding | None = None
        self._weight = Weight(space, law.mobility, self.w, self.rate, floor, self.KOREN)
        self.psi, self.speed = self._weight.psi, np.zeros(space.nodes)
        carried = g, self.rate, self.speed, self.psi
        self._transports = [Transport(cells, law, floor, *carried) for cells in fine]
        self._kernels = kernels = Kernels(__file__, space.comm)
        self._foretell = kernels.bind("foretell", space.nodes, space.mass, g, self.rate, self.w)
        given, made = (space.mass, self.psi, g, self.rate), (helmholtz.inertia, scale, self.w)
        self._prepare = kernels.bind("prepare", space.nodes, *given, *made)
        strength = PENALTY * scales.resolved**0.5 * equilateral_side(space.areas) ** 2
        self._penalize = kernels.bind(
            "penalize", *space.layout, strength, self.psi, helmholtz.penalty
        )
        self._iterate_everywhere = self._iteration(helmholtz, whole, 1.0)
        self._iterate_on_patch = self._iteration(patch, patch.unknowns, RELAXATION)
        self._choose_patch = patch.chooser(whole, bool(self._friction))
        self._finish_patch = patch.finisher(whole, bool(self._friction))

    def hold(self, nodes: Array) -> None:
        """Let ψ vanish at these nodes from now on. Collective."""
        if not self._holding:
            speed = self.law.velocity * self.scales.drive
            self._holding = Holding(self.space, self.psi, self.floor, self.rate, speed)
        self._holding.nodes = nodes

    def set_factors(self, factors: Array) -> None:
        """Multiply the mobility by `factors[facet, node]`, as measured kinetics do."""
        needed = None if np.allclose(factors, 1, rtol=0, atol=1e-12) else factors
        self._weight.factors = needed
        for transport in self._transports:
            transport.set_factors(needed)

    def minimize(self, step: float, usual: float = np.inf) -> Report:
        """The tolerance is a share of a free step's travel in `step`, or in `usual` if less."""
        self._foretell(self.AHEAD * step, step * self.scales.speed)
        self._weight()
        for transport in self._transports:
            transport(step)
        if self._holding:
            self._holding()
        diffusion = step * self.law.velocity * self.law.critical_radius
        travel = min(step, usual) * self.law.velocity * self.scales.drive
        self._prepare(step, diffusion, travel, self.scales.slope)
        with self.helmholtz.options.inserted():
            report = self._iterate(diffusion)
        if not np.isfinite(report.residual):
            self._patch.raise_failure()
            if self.space.largest(float(is_urgent())):
                raise Interrupted("a signal stopped the time step")
            raise ComputationError("the solution is no longer finite")
        np.subtract(self.w, self.g, out=self.rate)
        self.rate /= step
        np.divide(self.rate, self.psi, out=self.speed)
        if self._holding:  # where ψ vanishes, these two would be the iteration's error over ψ
            held = self.psi < self.floor / 2
            self.speed[held], self.drag[held] = 0, self.force[held]
        if self._friction:
            self._keep_resting()
        return report

    def _keep_resting(self) -> None:
        """Forget a retreat that is so slow that it may be the error of the iteration.

        Under a kinetic exponent that error is largest on facets at rest. A rate against the force
        would turn their upwind side to the flat terrace ahead. ψ would vanish and the facet start
        late, which widens that terrace in every turn.
        """
        noise = RESTING * self.law.velocity * self.scales.drive
        resting = (self.rate * self.force < 0) & (np.abs(self.speed) < noise)
        self.rate[resting] = self.speed[resting] = np.copysign(STILL, self.force[resting])

    def energy(self, w: Array, descent: Array | None = None) -> float:
        """E(w) for the latest ψ and h; `descent` stands in for p if it is given."""
        space, nodes, cells = self.space, self.space.owned_nodes, self.space.owned_cells
        descent = space.descent(w) if descent is None else descent
        change = (w - self.g)[:nodes]
        value = self.law.wulff.support(descent.T[:cells]) @ space.areas[:cells]
        value += (self.helmholtz.inertia[:nodes] * change / 2 - self.load[:nodes]) @ change
        return float(space.total(value))

    def cahn_hoffman(self) -> Array:
        """ξ in each cell, as an array (2, cells). Over-relaxation can take `dual` beyond it."""
        return self.shrinkage.project(self.dual)

    def curvature(self) -> Array:
        """κ = div ξ at the nodes, in the weak sense and with the lumped mass. Collective."""
        space, (x, y) = self.space, self.cahn_hoffman() * self.space.areas
        second, third = (x * hat[0] + y * hat[1] for hat in space.geometry[1:5].reshape(2, 2, -1))
        flux = np.column_stack([-second - third, second, third])  # ∫ ξ·∇φ, for each corner's φ
        curvature = -np.bincount(space.triangles.ravel(), flux.ravel(), space.nodes) / space.mass
        space.exchange(curvature)
        return curvature

    def _iteration(
        self, region: Region, unknowns: Unknowns, relaxation: float
    ) -> Callable[[], float]:
        """A function that iterates once, and returns the largest correction on any rank."""
        resolve, load = None, unknowns.load
        if self._friction:
            resolve, load = self._friction.resolver(region, unknowns)
        sweep = self.shrinkage.sweep(region, load, unknowns.g, unknowns.w, unknowns.dual)
        values = region.correction, unknowns.scale, unknowns.w, unknowns.shift
        correct = self._kernels.bind("correct", region.layout[0], *values)

        def iterate() -> float:
            if resolve:
                resolve()
            sweep(relaxation)
            # Without a converged solve, a small correction proves nothing.
            least = 0.0 if region.solve() else self.settings.tolerance
            if is_urgent():  # an infinite correction ends the iteration on every rank
                least = np.inf
            return self.space.largest(max(correct(relaxation), least))

        return iterate

    def _iterate(self, diffusion: float) -> Report:
        """Iterate everywhere once, and then only where it is needed."""
        self._penalize(diffusion)
        self.helmholtz.refill()
        tolerance, most = self.settings.tolerance, self.settings.max_iterations
        count, change, threshold = 1, self._iterate_everywhere(), tolerance
        rings = itertools.chain(RINGS, itertools.repeat(RINGS[-1]))
        # Many centers need more iterations: one slow center must not widen the patches of all.
        stubborn, width = max(STUBBORN, len(self.space.centers)), next(rings)
        while tolerance <= change < np.inf and count < most:
            if change > tolerance and self._choose_patch(threshold, width):
                last = min(count + ROUND, most)
                while tolerance <= change < np.inf and count < last:
                    count, change = count + 1, self._iterate_on_patch()
                change, width = max(change, self._finish_patch()), next(rings)
            else:
                count, change = count + 1, self._iterate_everywhere()
            if count >= stubborn:
                threshold /= WIDENING
        return Report(count, change, change < tolerance)
