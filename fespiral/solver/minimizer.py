"""One minimizing movement of one layer, by ADMM with warm starts.

With g the present field and p = -∇(w - θ), the next field minimizes

    E(w) = ∫ γ(p) - ∫ f w / ρ + ∫ (w - g)² / (2 h v ρ ψ).
"""

import numpy as np

from ..arrays import Array
from ..errors import ComputationError
from ..model.law import Law
from ..model.scales import Scales
from .helmholtz import Helmholtz
from .native import Kernels
from .settings import Report, Settings
from .shrinkage import Shrinkage
from .weight import Weight

# c = 2.5Δ² / (h v ρ ψ) in a cell with sides Δ, which keeps the two terms of the matrix in the same
# ratio in every cell, on every mesh. An equilateral triangle has Δ² = 4 · area / √3.
PENALTY = 2.5 * 4 / np.sqrt(3)


class Minimizer:
    """`minimize` sets `w` from the contents of `g` and `load`, the lumped f / ρ.

    `rate`, which is (w - g) / h, and `dual`, the Cahn-Hoffman vector ξ in each cell, are all
    that it remembers from one time step to the next.
    """

    FLOOR = 1e-3  # of ψ, over Scales.unit
    KOREN = True

    def __init__(
        self, helmholtz: Helmholtz, law: Law, scales: Scales, settings: Settings, g: Array
    ) -> None:
        space = self.space = helmholtz.space
        self.helmholtz, self.law, self.scales, self.settings = helmholtz, law, scales, settings
        self.g = g
        self.w, self.load, self.rate, self._scale, self.psi = np.zeros((5, space.nodes))
        self.dual = np.zeros((2, space.cells))
        self.shrinkage = Shrinkage(law.wulff, space.comm)
        floor = self.FLOOR * law.mobility.hull().size / scales.unit
        self._weight = Weight(space, law.mobility, g, self.rate, floor, self.KOREN)
        kernels = Kernels(__file__, space.comm)
        self._penalize = kernels.bind("penalize", *space.layout, self.psi, helmholtz.penalty)
        self._correct = kernels.bind(
            "correct", space.nodes, helmholtz.correction, self._scale, self.w
        )
        self._sweep = self.shrinkage.sweep(helmholtz, self.load, g, self.w, self.dual)

    def minimize(self, step: float) -> Report:
        self.psi[:] = self._weight()
        diffusion = step * self.law.velocity * self.law.critical_radius
        np.divide(self.space.mass, diffusion * self.psi, out=self.helmholtz.inertia)
        with self.helmholtz.configured():
            report = self._iterate(step, diffusion)
        if not np.isfinite(report.residual):
            raise ComputationError("the solution is no longer finite")
        np.subtract(self.w, self.g, out=self.rate)
        self.rate /= step
        return report

    def energy(self, w: Array, descent: Array | None = None) -> float:
        """E(w) for the latest ψ and h; `descent` stands in for p if it is given."""
        space, nodes, cells = self.space, self.space.owned_nodes, self.space.owned_cells
        descent = space.descent(w) if descent is None else descent
        change = (w - self.g)[:nodes]
        value = self.law.wulff.support(descent.T[:cells]) @ space.areas[:cells]
        value += (self.helmholtz.inertia[:nodes] * change / 2 - self.load[:nodes]) @ change
        return float(space.total(value))

    def _iterate(self, step: float, diffusion: float) -> Report:
        self._penalize(PENALTY / diffusion)
        self.helmholtz.refill()
        travel = step * self.law.velocity * self.scales.drive
        np.divide(1 / travel, np.maximum(self.psi, self.scales.slope), out=self._scale)
        np.add(self.g, step * self.rate, out=self.w)
        for iteration in range(1, self.settings.max_iterations + 1):
            self._sweep()
            solved = self.helmholtz.solve()
            change = self.space.largest(self._correct())
            if change < self.settings.tolerance and solved:
                return Report(iteration, change, True)
        return Report(iteration, change, False)
