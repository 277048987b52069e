import csv
from pathlib import Path

import numpy as np
import pytest

import fespiral
from benchmarks.laws import PERIODS
from fespiral.analysis.convergence import estimate
from fespiral.analysis.sources import Sources

from .cases import small, small_file

EXACT = 1 / PERIODS[4]
STEADY = {"time": {"until_steady": True}, "domain.boundary": "open", "output": {"grid": 0}}


def first_rate(heights, centers):
    """Feeds Sources with a function of time, until it knows the rate."""
    sources = Sources(np.ones(centers), 0.0, heights(0.0))
    for time in np.arange(0.1, 100, 0.1):
        sources.record(time, heights(time))
        if growth := sources.growth_rate(0.0):
            return growth.rate
    return None


def test_a_source_is_not_trusted_while_another_is_still_speeding_up():
    def late(time):  # its rate goes from 0.5 to 1.5
        return 1.5 * time - 4 * (1 - np.exp(-time / 4))

    assert first_rate(lambda time: np.array([time]), 1) == pytest.approx(1)
    assert first_rate(lambda time: np.array([time, late(time)]), 2) == pytest.approx(1.5, rel=0.003)


def test_a_source_that_is_being_overrun_does_not_hold_up_the_leaders_rate():
    def heights(time):  # the second was steady, until the first one's steps came at t = 8
        return np.array([time, 0.8 * time + 0.19 * max(0, time - 8)])

    sources = Sources(np.ones(2), 0.0, heights(0.0))
    for time in np.arange(0.1, 13, 0.1):
        sources.record(time, heights(time))
    assert sources.growth_rate(0.0).rate == pytest.approx(1)


def test_a_run_stops_when_the_rate_is_known_and_resumes_to_the_same_rate():
    whole = fespiral.run(small(STEADY), "whole")
    assert whole.summary["steady"] and whole.summary["time"] < 8 / EXACT
    assert whole.growth_rate == pytest.approx(EXACT, rel=0.005)
    with pytest.warns(fespiral.FespiralWarning, match="not known"):
        early = fespiral.run(small({**STEADY, "time.end": 40.0}), "out")
    assert early.summary["steady"] is False
    resumed = fespiral.run(small({**STEADY, "time.end": 4000.0}), "out", resume=True)
    assert resumed.growth_rate == pytest.approx(whole.growth_rate, rel=0.003)
    assert fespiral.run(small(STEADY), "whole", resume=True).summary == whole.summary


def test_the_rate_is_that_of_a_strong_source_long_before_it_overruns_a_weak_one():
    centers = [{"position": [-40, 0]}, {"position": [40, 0], "multiplicity": 2}]
    wide = {"domain.rectangle": [[-70, -30], [70, 30]], "mesh.size": 3.0, "mesh.adapt": False}
    result = fespiral.run(small({**STEADY, **wide, "centers": centers}))
    assert result.growth_rate == pytest.approx(2 * EXACT, rel=0.03)


def test_a_force_that_still_changes_is_waited_for():
    changes = {**STEADY, "law.force": "1 - 0.3 * (t < 150)", "time.end": 1000.0}
    result = fespiral.run(small(changes))
    assert result.summary["time"] < 400 and result.growth_rate == pytest.approx(EXACT, rel=0.01)


def test_a_sweep_and_a_study_run_until_steady_and_show_the_exact_rate(cli):
    flags = "--set", "time.until_steady=true", "time.end=1000", "output.every=50"
    flags += "domain.boundary=open", "mesh.adapt=false"
    cases = "--jobs", 1, "--vary", "law.velocity=1,2"
    status, out, _ = cli("sweep", small_file(), *cases, "--out", "a", *flags)
    rows = list(csv.DictReader(Path("a/sweep.csv").read_text().splitlines()))
    assert status == 0 and "exact_growth_rate" in out and "by construction" in out
    for row, speed in zip(rows, (1, 2), strict=True):
        assert float(row["exact_growth_rate"]) == pytest.approx(speed * EXACT)
        assert float(row["growth_rate"]) == pytest.approx(speed * EXACT, rel=0.005)
    levels = "--levels", 2, "--ratio", 1.3
    status, out, _ = cli("study", small_file(), *levels, "--out", "b", *flags)
    assert status == 0 and "discretization error" in out and "needs three levels" in out


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_a_studys_estimate_finds_the_order_and_the_limit_of_a_power_law(order):
    rates = [1 + 0.2 * size**order for size in (1, 0.5, 0.25)]
    found = estimate(rates, 0.0, 2)
    assert (found.verdict, found.order) == ("converging", pytest.approx(order))
    assert found.extrapolated == pytest.approx(1) and found.error >= rates[-1] - 1


def test_two_levels_that_agree_by_chance_do_not_make_the_error_small():
    """The error is of first order, with a factor of 4, 2 and 3.9 per cent."""
    rates = [1 + factor * size for factor, size in ((0.04, 1), (0.02, 0.5), (0.039, 0.25))]
    assert estimate(rates, 0.0, 2).error >= rates[-1] - 1


@pytest.mark.parametrize(
    ("rates", "verdict"),
    [
        ([1.0, 1.05, 1.0], "not converging"),
        ([1.0, 1.02, 1.04], "not converging"),
        ([1.0, 1.001, 1.0005], "agreed"),
        ([1.0, None, 1.0], "too few"),
    ],
)
def test_a_study_says_when_it_cannot_extrapolate(rates, verdict):
    found = estimate(rates, 0.0, 2)
    assert found.verdict == verdict and found.order is None
