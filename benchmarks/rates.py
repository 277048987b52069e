"""The growth rate of one spiral, against its exact period.

The core's correction is computed from that period. So these checks show that it carries over from
its small trial to a whole run; pairs.py and exact.py have those that it has not seen.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

import fespiral
from fespiral.case.tracked import exact_growth_rate

from . import laws
from .figure import Figure, near
from .settings import TIGHT, Changes, scaled

SEEDS = range(5000, 5020)  # none of them was used to choose a default
FRESH = range(7000, 7040)  # nor was any of these
RETRIED = 3


def hillock(law: laws.Table, side: float = 240, boundary: str = "open") -> fespiral.Case:
    """One spiral until its rate is known, in units of ρ and v."""
    return fespiral.make_case(
        domain={"rectangle": [[-side / 2] * 2, [side / 2] * 2], "boundary": boundary},
        centers=[{"position": [0, 0]}],
        law={"velocity": 1, "critical_radius": 1, **law},
        time={"until_steady": True},
    )


def steady_rate(case: fespiral.Case) -> float:
    simulation = fespiral.Simulation(case)
    simulation.advance()
    assert simulation.history.unconverged == 0
    growth = simulation.growth_rate()
    return growth.rate if growth else math.nan


def _against_exact(label: str, case: fespiral.Case, percent: float) -> Figure:
    return near(label, steady_rate(case), exact_growth_rate(case) or math.nan, percent)


def _refined(law: laws.Table, changes: Changes) -> fespiral.Case:
    """Half of the default cell sizes. To save time, the window is smaller and not adapted."""
    return hillock(law, 100).changed({**scaled(0.5, hillock(law)), "mesh.adapt": False, **changes})


def named_rates(changes: Changes, names: Iterable[str] = laws.NAMED) -> Iterator[Figure]:
    for name in names:
        yield _against_exact(f"rate, {name}", hillock(laws.NAMED[name]).changed(changes), 0.3)


def refined_named_rates(changes: Changes) -> Iterator[Figure]:
    for name, law in laws.NAMED.items():
        yield _against_exact(f"rate at half the cell size, {name}", _refined(law, changes), 0.2)


def _worst_retried(label: str, cases: dict[int, fespiral.Case], percent: float) -> Iterator[Figure]:
    errors = {}
    for seed, case in cases.items():
        rate, exact = steady_rate(case), exact_growth_rate(case) or math.nan
        errors[seed] = np.nan_to_num(abs(rate / exact - 1), nan=np.inf)
        yield near(f"{label}, seed {seed}", rate, exact, percent)
    for seed in sorted(errors, key=errors.__getitem__)[-RETRIED:]:
        again = f"{label}, seed {seed}, with a tenth of the tolerance"
        yield _against_exact(again, cases[seed].changed(TIGHT), percent)


def random_rates(changes: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    cases = {seed: hillock(laws.random_law(seed)).changed(changes) for seed in seeds}
    yield from _worst_retried("rate of a random law", cases, 0.5)


def refined_random_rates(changes: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    cases = {seed: _refined(laws.random_law(seed), changes) for seed in seeds}
    yield from _worst_retried("rate of a random law at half the cell size", cases, 0.2)


def nonlinear_rates(
    changes: Changes, keys: Iterable[tuple[int, int]] = laws.NONLINEAR_PERIODS
) -> Iterator[Figure]:
    for sides, exponent in keys:
        case = hillock({"wulff": {"sides": sides}, "kinetic_exponent": exponent}).changed(changes)
        exact = 1 / laws.NONLINEAR_PERIODS[sides, exponent]
        yield near(f"rate, {sides} sides, n = {exponent}", steady_rate(case), exact, 1)


def random_nonlinear_rates(changes: Changes, seeds: Iterable[int] = FRESH) -> Iterator[Figure]:
    for seed in seeds:
        law, arms = laws.random_nonlinear_law(seed), 1 + seed % 3
        case = hillock(law).changed({"centers.0.multiplicity": arms, **changes})
        name = f"seed {seed}, n = {law['kinetic_exponent']}, m = {arms}, {case.numerics.pattern}"
        yield _against_exact(f"rate of a random law, {name}", case, 1)


def open_window(changes: Changes, shapes: Iterable[int] = (3, 4, 6, 0)) -> Iterator[Figure]:
    for sides in shapes:
        case = hillock({"wulff": laws.shape(sides)}, 20).changed(changes)
        label = f"rate in an open window of side 20ρ, {laws.shape_name(sides)}"
        yield near(label, steady_rate(case), 1 / laws.PERIODS[sides], 0.5)


def etching(changes: Changes) -> Iterator[Figure]:
    """A pit is the hillock of the negated shape, which has the same period."""
    case = hillock({"wulff": laws.LOPSIDED}).changed(changes)
    growth, pit = (steady_rate(case.changed({"law.force": force})) for force in (1, -1))
    yield near("lopsided pentagon: rate at force -1 over rate at force 1", pit / growth, -1, 1)
