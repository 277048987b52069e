"""Fits of made-up models, exact and noisy, whose true values are known."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fespiral.analysis.adjustment import Adjustment, adjust
from fespiral.analysis.regression import regress
from fespiral.arrays import Array

from .figure import Figure, noted
from .settings import Changes

FORCES = np.array([0.6, 0.9, 1.3, 1.8, 2.5])


def pinned(spacing: float, speed: float = 1.0) -> Array:
    """Cabrera and Vermilyea's law, which leaves its dead zone with an infinite slope."""
    return speed * FORCES * np.sqrt(np.maximum(0, 1 - 2 / (spacing * FORCES)))


class Problem(NamedTuple):
    """`noise` is the model's and `scatter` the measurements', as shares of each speed."""

    law: Callable[..., Array]
    truth: tuple[float, ...]
    start: tuple[float, ...]
    noise: float = 0.05
    scatter: float = 0.05
    weighted: bool = True


PROBLEMS = {
    "a spacing": Problem(pinned, (5,), (10,)),
    "two forces in the dead zone": Problem(pinned, (2,), (4,)),
    "a force at the edge of the dead zone": Problem(pinned, (2.25,), (1.5,)),
    "a start at which all is dead": Problem(pinned, (3,), (0.5,)),
    "no errors in the table": Problem(pinned, (3,), (5,), weighted=False),
    "noise of 20%": Problem(pinned, (3,), (2,), noise=0.2, scatter=0.02),
    "noise of 0.2%": Problem(pinned, (3,), (6,), noise=0.002, scatter=0.002),
    "a spacing and a speed": Problem(pinned, (3, 2), (5, 1)),
    "a start a million times too low": Problem(lambda k: k * FORCES**2, (3,), (3e-6,)),
    "a start a million times too high": Problem(lambda k: k * FORCES**2, (3,), (3e6,)),
    "three values": Problem(
        lambda k, n, c: k * FORCES**n + c, (1, 2, 1), (2, 1.5, 0.6), 0.02, 0.02
    ),
}


def attempt(problem: Problem, seed: int) -> tuple[Adjustment, int]:
    """The fit, and how often it ran the model. The model's errors are estimates, as a run's are."""
    random, runs = np.random.default_rng(seed), []

    def model(trials: Array) -> tuple[Array, Array]:
        runs.extend(trials)
        means = np.array([problem.law(*values) for values in trials])
        errors = problem.noise * means
        return random.normal(means, errors), errors * np.sqrt(random.chisquare(8, means.shape) / 8)

    exact = problem.law(*problem.truth)
    errors = problem.scatter * np.maximum(exact, 0.1 * exact.max())
    measured, start = random.normal(exact, errors), np.array(problem.start, dtype=float)
    bounds = [(-np.inf, np.inf)] * len(start)
    return regress(model, measured, errors if problem.weighted else None, start, bounds), len(runs)


def holds(found: Adjustment, problem: Problem) -> Array:
    """For each value: whether the fit gave it an uncertainty, and the truth lies within that."""
    inside = np.abs(found.values - problem.truth) <= found.uncertainties
    return inside & np.isfinite(found.uncertainties)


def fit_coverage(_: Changes, tries: int = 100) -> Iterator[Figure]:
    """How often the truth lies within a fit's uncertainty."""
    for weighted, label in (
        (True, "exact rates: the truth within one and two ±"),
        (False, "with no errors in the table"),
    ):
        misses = np.abs([_exact_misses(seed, weighted) for seed in range(tries)])
        yield noted(label, f"{np.mean(misses < 1):.0%}, {np.mean(misses < 2):.0%}")
    shares = {
        name: np.mean([holds(attempt(problem, 1000 + k)[0], problem) for k in range(tries)])
        for name, problem in PROBLEMS.items()
    }
    hardest = shares.pop("noise of 20%")
    measured = f"{min(shares.values()):.0%} to {max(shares.values()):.0%}"
    yield noted(f"{len(shares)} noisy models: within the 95% interval", measured)
    yield noted("one with 20% of noise beside a dead zone", f"{hardest:.0%}")


def _exact_misses(seed: int, weighted: bool) -> Array:
    """In uncertainties, for k and d of a spiral with V = k max(0, f - d), from 13 rates ± 4%."""
    truth, forces = np.array([3.0, 0.2]), np.linspace(0.3, 1.5, 13)

    def rates(values: Array) -> Array:
        return values[0] * np.maximum(0, forces - values[1]) * forces

    errors = 0.04 * rates(truth)
    measured = np.random.default_rng(seed).normal(rates(truth), errors)
    found = adjust(
        rates, measured, errors if weighted else None, truth / [3, 4], [(-np.inf, np.inf)] * 2
    )
    return (found.values - truth) / found.uncertainties
