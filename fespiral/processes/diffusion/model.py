"""Surface diffusion: the supersaturation σ on the terraces drives the steps, which use it up."""

from dataclasses import dataclass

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
