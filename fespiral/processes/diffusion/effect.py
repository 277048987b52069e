"""The table [diffusion], and the scales that follow from it."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from ... import limits
from ...errors import ComputationError, InputError, blame, warn
from ...face import speeds
from ...face.combinations import Refused
from ...face.face import Effect, Face
from ...face.needs import Needs
from ...face.table import Table
from ...model.diffusion import SPACING, center_share, train_slowdown
from ...model.law import Law
from ...model.scales import Scales, largest_force
from ...model.shapes import TURN, Disc
from ...reference.diffusion import round_spiral
from ..process import Process
from .model import Diffusion

if TYPE_CHECKING:
    from ...solver.movement import Movement

COLLAR = 10.0  # its least width in diffusion lengths
# What benchmarks/diffusion.py covers: the largest q, and x_s in critical lengths.
VALIDATED_RESISTANCE = 100.0
VALIDATED_LENGTHS = 1.0, 500.0


@dataclasses.dataclass(frozen=True)
class DiffusionEffect(Effect):
    table, title, keys = "diffusion", "surface diffusion", ("length", "speed")
    refused: ClassVar[Refused] = {
        ("diffusion", "paper's scheme"): 'solver.scheme = "paper" has no surface diffusion',
        ("force of each layer", "diffusion"): (
            "with [diffusion] all layers feed on one supersaturation, so their forces cannot "
            "differ; give only law.force"
        ),
    }

    diffusion: Diffusion

    @classmethod
    def read(cls, table: Table, face: Face) -> Self:
        return cls(Diffusion(table.positive("length"), table.positive("speed")))

    def processes(self, face: Face, movement: "Movement", time_step: float) -> Sequence[Process]:
        from .supply import Supply

        return [Supply(face, movement, self.diffusion)]

    def movement_law(self, law: Law, scales: Scales) -> tuple[Law, Scales]:
        from .supply import lagged

        return lagged(law, scales)

    def rescaled(self, face: Face, law: Law, scales: Scales) -> tuple[Law, Scales]:
        """Lengths follow the force that is left at a center, and the speed is a lone step's."""
        samples, length = face.force_samples(), self.diffusion.length
        force = largest_force(law, samples, face.end)
        if law.kinetics:
            law = law.at(self._at_lone_step(law, speeds.usual_force(law, samples, face.end)))
        image = face.metric.law(law), face.metric.domain(face.domain)
        scales = plain = Scales.of(*image, force)
        if (ratio := length / plain.length) > limits.DIFFUSION_LENGTH:
            raise InputError(
                f"diffusion.length is {ratio:.3g} critical lengths at this force, more than the "
                f"limit of {limits.DIFFUSION_LENGTH:,}; check its unit"
            )
        q = self.diffusion.resistance(law)
        slowdown = 1 + q
        if len(face.centers):
            arms = int(np.abs(face.centers.multiplicities).max())
            scales = Scales.of(*image, center_share(q, length, plain.length, arms) * force)
            slowdown = train_slowdown(q, length, SPACING * scales.length / arms)
        elif face.torus:
            slowdown = train_slowdown(q, length, face.torus.terrace)
        share = scales.drive / plain.drive
        return law, dataclasses.replace(
            scales,
            speed=plain.speed / (1 + q),
            share=share,
            pace=1 / (share * slowdown),
            crowding=slowdown / (1 + q),
        )

    def needs(self, face: Face) -> Needs:
        """An open window must not feel that no flux crosses the rim of its collar.

        Diffusion keeps corners from healing, and a lattice would round some more than others.
        """
        return Needs(lattice=False, collar=COLLAR * self.diffusion.length * face.metric.stretch)

    def exact_rate(self, face: Face) -> float | None:
        """It is known for a round spiral with one arm."""
        (law,), (arms,) = face.laws, np.abs(face.centers.multiplicities)
        force = law.force.constant
        if force and isinstance(law.wulff, Disc) and arms == 1 and not law.kinetics:
            unit = law.critical_radius / abs(force)
            with suppress(ComputationError):
                q, length = self.diffusion.resistance(law), self.diffusion.length / unit
                turning, _ = round_spiral(q, length, law.exponent)
                return turning / TURN * law.velocity * force / unit
        return None

    def check_run(self, face: Face, time_step: float) -> None:
        q = max(self.diffusion.resistance(law) for law in face.laws)
        if q > 1.001 * VALIDATED_RESISTANCE:
            warn(
                f"diffusion.speed is {q:.3g} times below the speed of the steps without diffusion; "
                f"results are validated up to {VALIDATED_RESISTANCE:g} times"
            )
        ratio = self.diffusion.length / min(each.length * each.share for each in face.scales)
        shortest, longest = VALIDATED_LENGTHS
        if not 0.999 * shortest < ratio < 1.001 * longest:
            warn(
                f"diffusion.length is {ratio:.3g} critical lengths at this force; results are "
                f"validated from {shortest:g} to {longest:g}"
            )

    def _at_lone_step(self, law: Law, force: float) -> float:
        """The σ for which σ + V(σ) / V_D = f."""
        sigma = force * np.linspace(1, 0, speeds.SAMPLES)
        with blame("under [diffusion] the steps meet all forces from 0 to law.force"):
            mean = speeds.long_speeds(law, sigma).mean(axis=0)
        return float(sigma[np.abs(sigma + mean / self.diffusion.speed) >= abs(force)][-1])
