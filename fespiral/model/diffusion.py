"""Surface diffusion: the supersaturation σ on the terraces, and how much it slows the steps."""

from dataclasses import dataclass

import numpy as np

from .law import Law

SPACING = 19.0  # of a spiral's steps without diffusion, in critical radii
RINGS = 1000


@dataclass(frozen=True)
class Diffusion:
    """σ - x_s² Δσ = f - (2 x_s / V_D) V δ_steps, and σ takes the place of f in the step law.

    `length` is x_s. `speed` is V_D, the speed of a lone straight step at f = 1 if diffusion alone
    limited it.
    """

    length: float
    speed: float

    @property
    def uptake(self) -> float:
        """2 x_s / V_D: the sink for each unit of area that the steps sweep in a unit of time."""
        return 2 * self.length / self.speed

    def resistance(self, law: Law) -> float:
        """q = M v / V_D, for the law's slowest direction."""
        return law.velocity * law.mobility.hull().size / self.speed


def train_slowdown(q: float, length: float, spacing: float) -> float:
    """The factor by which diffusion slows straight steps. A lone one has an infinite spacing."""
    return float(1 + q / np.tanh(spacing / (2 * length)))


def center_share(q: float, length: float, critical_radius: float, arms: int = 1) -> float:
    """Roughly σ/f at a spiral's center; `critical_radius` is that at the force f.

    This is Cabrera and Levine's back stress. The spiral's turns are treated as concentric circles.
    They lower σ at the center, which raises the critical radius there, and so their own spacing.
    """
    from scipy.optimize import brentq  # slow to import
    from scipy.special import k0, k1

    def excess(share: float) -> float:
        gap = SPACING * critical_radius / share / arms
        radii = gap / length * np.arange(1, RINGS + 1)
        beyond = radii[-1] + radii[0] / 2  # from here on, the sum is an integral
        rings = radii @ k0(radii) + beyond * k1(beyond) / radii[0]
        return 1 - share - 2 * q * rings / train_slowdown(q, length, gap)

    return float(brentq(excess, 1e-12, 1, rtol=1e-6))
