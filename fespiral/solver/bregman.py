"""The paper's Algorithm 1: split Bregman with two loops and a cold start, assembled by UFL.

Its functional is that of `Minimizer` times vρ. Its constants belong to a square of side 3, and
are scaled to other domains by `Scales.unit`.
"""

import numpy as np

from ..arrays import Array
from .minimizer import Minimizer
from .settings import Report

INNER_TOLERANCE = 1e3  # ε_in over ε_out


class Bregman(Minimizer):
    FLOOR = 1e-8
    KOREN = False
    AHEAD = 0.0

    def _iterate(self, diffusion: float) -> Report:
        space, helmholtz, w = self.space, self.helmholtz, self.w
        penalty, tolerance = self.scales.unit, self.settings.tolerance  # that is, μ = vρ
        helmholtz.penalty[:] = penalty
        helmholtz.assemble()
        w[:] = self.g
        # `split` stands for p = -∇(w - θ); the paper's d = 0 makes it ∇θ at first.
        descent, split = space.descent(w), space.theta_gradient()
        bregman = np.zeros_like(split)
        iterations, change = 0, np.inf
        while iterations < self.settings.max_iterations:
            outer = inner = self._functional(split, descent + bregman)
            while iterations < self.settings.max_iterations:
                iterations += 1
                nodal = self.load - helmholtz.inertia * (w - self.g)
                helmholtz.assemble_residual(nodal, penalty * (descent + bregman - split))
                solved = helmholtz.solve()
                w += helmholtz.correction
                descent = space.descent(w)
                target = descent + bregman
                split = target - self.shrinkage.project(penalty * target) / penalty
                previous, inner = inner, self._functional(split, target)
                if abs(inner - previous) < INNER_TOLERANCE * tolerance:
                    break
            bregman += descent - split
            self.dual[:] = penalty * bregman
            if (change := abs(inner - outer)) < tolerance and solved:
                return Report(iterations, change, True)
        return Report(iterations, change, False)

    def _functional(self, split: Array, target: Array) -> float:
        """The paper's F with the penalty term, in the paper's units."""
        cells, unit = self.space.owned_cells, self.scales.unit
        gap = np.sum((split - target)[:, :cells] ** 2, axis=0) @ self.space.areas[:cells]
        value = self.energy(self.w, split) + unit / 2 * self.space.total(gap)
        return float(value * self.law.critical_radius / unit**2)
