"""Fits of made-up noisy models and of a small simulation, whose true values are known."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fespiral
from fespiral.analysis.adjustment import Adjustment
from fespiral.analysis.regression import regress
from fespiral.arrays import Array

from .figure import Figure, at_most, noted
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


def noisy_coverage(_: Changes, tries: int = 200) -> Iterator[Figure]:
    for name, problem in PROBLEMS.items():
        fits, runs = zip(
            *(attempt(problem, seed) for seed in range(1000, 1000 + tries)), strict=True
        )
        share = np.mean([holds(found, problem) for found in fits])
        size = np.median([found.uncertainties / problem.truth for found in fits])
        failed = sum(not found.converged for found in fits)
        text = f"{share:.0%} within ±{size:.1%}; {np.mean(runs):.0f} trials; {failed} unconverged"
        yield noted(name, text)


def simulated_fits(_: Changes, tries: int = 10) -> Iterator[Figure]:
    """A nucleation rate of 1, from a start of 2. Each try has seeds of its own."""
    face = fespiral.make_case(
        domain={"rectangle": [[0, 0], [3, 3]]},
        law={"velocity": 1, "critical_radius": 1e-4, "wulff": {"sides": 4}},
        nucleation={"rate": 1},
        time={"end": 8, "until_steady": True},
        mesh={"size": 0.25},
        output={"every": 1000, "grid": 0},
    )
    misses, sizes = 0, []
    for seed in range(20_000, 20_000 + 1000 * tries, 1000):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            run = fespiral.run(face.changed({"seed": seed - 1, "time.end": 40}), Path(folder, "a"))
            rate, error = run.growth_rate, run.summary["growth_rate_uncertainty"]
            (table := Path(folder, "m.csv")).write_text(f"f,normal_speed,sem\n1,{rate},{error}\n")
            start = face.changed({"seed": seed, "nucleation.rate": 2})
            curve = fespiral.curve(
                start, None, folder, measured=table, fit=["nucleation.rate"], jobs=1
            )
        (found,) = curve.fitted.values()
        yield noted(f"seed {seed}", f"{found['value']:.3g} ± {found['uncertainty'] or np.inf:.2g}")
        sizes.append(found["uncertainty"] or np.nan)
        misses += not abs(found["value"] - 1) <= sizes[-1]
    yield at_most(
        f"of {tries} fits, those that miss the truth or give no uncertainty", misses, tries / 10
    )
    yield noted("their usual uncertainty", f"±{np.nanmedian(sizes):.0%}")
