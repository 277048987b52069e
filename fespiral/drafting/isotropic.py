"""The isotropic step law whose steady spiral has the spacing of a round hillock."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..arrays import Array, bearing, direction
from ..errors import InputError
from ..imaging.facet import Facet
from ..model.law import Law, response
from ..model.shapes import TURN, Disc
from ..reference.steady import exact_period
from .matching import PERIOD, Match, spacings_and_phase, turns_to_run


def round_match(law: Law, multiplicity: int, slices: list[Facet], window: Array) -> Match:
    """As `Match.of`, but its time is not in phase with the scan.

    Beyond the first turn a step is so nearly a circle that it moves as one would.
    """
    force, arms = law.force.constant or 0.0, abs(multiplicity)
    if not (isinstance(law.wulff, Disc) and isinstance(law.mobility, Disc) and force):
        raise InputError("its law is not isotropic, or its force not constant")
    period = exact_period(law, force, multiplicity)
    radii = np.geomspace(2 * law.critical_radius / abs(force), np.hypot(*window.T).max(), 4000)
    speeds = law.velocity * response(abs(force), law.critical_radius / radii, law.exponent)
    turns = cumulative_trapezoid(1 / (speeds * period), radii, initial=0)
    sense = np.sign(force * multiplicity)
    ahead = [sense * bearing(np.nanmean(each.curves, axis=(0, 1))) / TURN for each in slices]
    numbers = [
        arms * (np.interp(each.distances, radii, turns) + lead)
        for each, lead in zip(slices, ahead, strict=True)
    ]
    spacings, phase = spacings_and_phase(slices, numbers)
    steps = [
        radii[:, None] * direction(sense * TURN * ((phase + arm) / arms - turns))
        for arm in range(arms)
    ]
    return Match(spacings, turns_to_run(turns[-1] + 1.5) * period, steps)


def round_law(
    template: Law, multiplicity: int, slices: list[Facet], window: Array, speed: float
) -> Law:
    """The law with this speed, and the force and exponent of `template`."""
    measured = np.mean([each.spacing for each in slices])
    radius = measured * abs((template.force.constant or 0.0) * multiplicity) / PERIOD
    law = replace(template, velocity=speed, critical_radius=radius, wulff=Disc(), mobility=Disc())
    for _ in range(5):
        ratio = round_match(law, multiplicity, slices, window).spacings.mean() / measured
        law = replace(law, critical_radius=law.critical_radius / ratio)
    return law
