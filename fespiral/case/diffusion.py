"""The table [diffusion], and the scales that follow from it."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .. import limits
from ..errors import InputError, warn
from ..model.centers import Centers
from ..model.diffusion import SPACING, Diffusion, center_share, train_slowdown
from ..model.domains import Domain
from ..model.law import Law
from ..model.metric import Metric
from ..model.scales import Scales
from .table import Table

KEYS = ("length", "speed")
COLLAR = 10.0  # its least width in diffusion lengths
# What benchmarks/diffusion.py covers: the largest q, and x_s in critical lengths.
VALIDATED_RESISTANCE = 100.0
VALIDATED_LENGTHS = 1.0, 500.0


def read_diffusion(root: Table) -> Diffusion | None:
    if "diffusion" not in root:
        return None
    table = root.table("diffusion", KEYS)
    return Diffusion(table.positive("length"), table.positive("speed"))


def check_range(diffusion: Diffusion, laws: Sequence[Law], scales: Sequence[Scales]) -> None:
    q = max(diffusion.resistance(law) for law in laws)
    if q > 1.001 * VALIDATED_RESISTANCE:
        warn(
            f"diffusion.speed is {q:.3g} times below the speed of the steps without diffusion; "
            f"results are validated up to {VALIDATED_RESISTANCE:g} times"
        )
    ratio = diffusion.length / min(each.length * each.share for each in scales)
    shortest, longest = VALIDATED_LENGTHS
    if not 0.999 * shortest < ratio < 1.001 * longest:
        warn(
            f"diffusion.length is {ratio:.3g} critical lengths at this force; results are "
            f"validated from {shortest:g} to {longest:g}"
        )


def slowed_scales(
    diffusion: Diffusion, law: Law, metric: Metric, domain: Domain, centers: Centers, force: float
) -> Scales:
    """Lengths follow the force that is left at a center, and the speed is a lone step's."""
    plain = Scales.of(metric.law(law), metric.domain(domain), force)
    if (ratio := diffusion.length / plain.length) > limits.DIFFUSION_LENGTH:
        raise InputError(
            f"diffusion.length is {ratio:.3g} critical lengths at this force, more than the limit "
            f"of {limits.DIFFUSION_LENGTH:,}; check its unit"
        )
    q = diffusion.resistance(law)
    slowdown, scales = 1 + q, plain
    if len(centers):
        arms = int(np.abs(centers.multiplicities).max())
        share = center_share(q, diffusion.length, plain.length, arms)
        scales = Scales.of(metric.law(law), metric.domain(domain), share * force)
        slowdown = train_slowdown(q, diffusion.length, SPACING * scales.length / arms)
    share = scales.drive / plain.drive
    return dataclasses.replace(
        scales,
        speed=plain.speed / (1 + q),
        share=share,
        pace=1 / (share * slowdown),
        crowding=slowdown / (1 + q),
    )


def least_collar(diffusion: Diffusion | None, metric: Metric) -> float:
    """An open window must not feel that no flux crosses the rim of its collar."""
    return COLLAR * diffusion.length * metric.stretch if diffusion else 0.0
