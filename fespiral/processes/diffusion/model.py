"""Surface diffusion: the supersaturation σ on the terraces drives the steps, which use it up."""

import math
from dataclasses import dataclass

from ...arrays import Array
from ...model.law import Law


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

    def train_speed(self, law: Law, force: float, normal: Array, terrace: float) -> float:
        """That of straight steps, `terrace` apart. They have σ = f - (V / V_D) coth(λ / 2 x_s)."""
        from scipy.optimize import brentq  # slow to import

        def excess(share: float) -> float:
            depletion = law.step_speed(share * force, normal) / self.speed
            return share - 1 + depletion / force / math.tanh(terrace / (2 * self.length))

        return law.step_speed(force * brentq(excess, 0, 1), normal) if force else 0.0
