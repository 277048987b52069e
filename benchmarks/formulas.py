"""The periods of step energies that are formulas."""

import tempfile
from collections.abc import Iterator

import fespiral

from .figure import Figure, within
from .rates import hillock
from .settings import Changes

# With γ as the mobility, and with the mobility 1. They are extrapolated from 24, 48 and 96 facets.
PERIODS = {
    "hypot(1.5 * cos(angle), sin(angle))": (18.985, 23.153),
    "1 + 0.05 * cos(4 * angle)": (19.017, 18.702),
    "0.5 + 0.5 * (abs(cos(angle)) + abs(sin(angle)))": (19.112, 20.518),
}
MOBILITIES = {}, {"kinetic_wulff": "isotropic"}


def formula_periods(changes: Changes) -> Iterator[Figure]:
    ratios = []
    for gamma, periods in PERIODS.items():
        for mobility, exact in zip(MOBILITIES, periods, strict=True):
            case = hillock({"wulff": {"gamma": gamma}, **mobility}, 100).changed(changes)
            with tempfile.TemporaryDirectory() as folder:
                ratios.append(fespiral.curve(case, [1], folder)[0]["growth_rate"] * exact)
    yield within(f"rate of {len(ratios)} formulas for γ, sampled into 48 facets", ratios, 0.1)
