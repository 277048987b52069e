"""Fitting smooth and noisy models, on made-up ones whose true values are known."""

import numpy as np
import pytest

from benchmarks.noisy import FORCES, PROBLEMS, Problem, attempt, holds
from fespiral.analysis import adjustment

pytestmark = pytest.mark.quick


def fitted(start):
    def model(values):
        return values[0] * FORCES * np.maximum(0, FORCES - values[1])

    measured = model([700, 0.4])
    return adjustment.adjust(model, measured, None, np.array(start), [(-np.inf, np.inf)] * 2)


@pytest.mark.parametrize("speed", [7e-4, 700, 7e8])
@pytest.mark.parametrize("dead", [0, 4e-7, 2.4, 4e5, -4e5])
def test_the_minimum_is_reached_from_starts_a_million_times_off(speed, dead):
    found = fitted([speed, dead])
    assert found.converged and found.values == pytest.approx([700, 0.4], rel=1e-4)


def test_a_fit_that_is_cut_short_has_not_converged(monkeypatch):
    monkeypatch.setattr(adjustment, "MOST_EVALUATIONS", 1)
    monkeypatch.setattr(adjustment, "MOST_DESCENTS", 1)
    found = fitted([300.0, 0.1])
    assert not found.converged and not found.confounded and np.isinf(found.uncertainties).all()


@pytest.mark.parametrize(
    "name", ["a spacing", "two forces in the dead zone", "a spacing and a speed"]
)
def test_a_noisy_fit_holds_the_truth_within_its_uncertainty(name):
    """With a true share of 95%, fewer than 17 of 20 would come once in 60 times."""
    problem = PROBLEMS[name]
    fits = [attempt(problem, seed)[0] for seed in range(20)]
    assert np.mean([holds(found, problem) for found in fits]) >= 0.85
    assert np.median([found.uncertainties / problem.truth for found in fits]) < 0.2


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name.startswith("a start")])
def test_a_noisy_fit_finds_its_way_from_afar(name):
    found, _ = attempt(PROBLEMS[name], 0)
    assert found.converged and found.values == pytest.approx(PROBLEMS[name].truth, rel=0.2)


def test_a_noisy_fit_makes_up_no_uncertainty():
    flat, _ = attempt(Problem(lambda k: FORCES, (2,), (1,)), 0)
    assert not flat.converged and flat.idle.all() and np.isinf(flat.uncertainties).all()
    ratio, _ = attempt(Problem(lambda a, b: FORCES * a / b, (2, 1), (1, 1)), 0)
    assert ratio.confounded == [(0, 1)]
