"""The mean rate of irregular growth, its standard error, and --seeds."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import fespiral
from benchmarks.nucleation import flat_face
from fespiral.analysis.averages import batch_marks, mean_rate

from .cases import advanced, small, small_file

FLAT = """\
domain = { rectangle = [[0, 0], [3, 3]] }
law = { velocity = 1, critical_radius = 1e-4, wulff = { sides = 4 } }
nucleation = { rate = 1 }
time = { end = 8 }
mesh = { size = 0.25 }
output = { every = 1000, grid = 0 }
"""


def table(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("memory", [0.1, 1, 4])
def test_the_error_covers_the_true_rate_in_two_runs_of_three(memory):
    """The rate is 1, plus a ripple, plus noise that lasts for `memory` layers."""
    times, keep = np.arange(1, 901) / 10, np.exp(-0.1 / memory)
    noise = np.random.default_rng(0).normal(size=(400, len(times)))
    noise = lfilter([0.2 * np.sqrt(1 - keep**2)], [1, -keep], noise)
    rises = np.cumsum(1 + noise, axis=1) / 10
    results = [mean_rate(*batch_marks(times, h + np.sin(2 * np.pi * h) / 9, 1)) for h in rises]
    misses = np.array([abs(each.rate - 1) / each.uncertainty for each in results])
    assert 0.6 < np.mean(misses < 1) < 0.82 and np.mean(misses < 2) > 0.87


def test_a_short_run_has_no_rate_and_a_dissolving_one_a_negative():
    times = np.arange(1, 101) / 10
    assert mean_rate(*batch_marks(times, times / 2, 1)) is None
    assert mean_rate(*batch_marks(times, -2 * times, 1)).rate == pytest.approx(-2)


def test_until_steady_stops_at_the_precision_and_goes_on_to_a_finer_one(cli):
    name = small_file(text=FLAT.replace("end = 8", "until_steady = true"))
    times = []
    for precision in (0.2, 0.06):
        status, out, _ = cli(
            "run", name, "--out=r", "--resume", f"--set=time.precision={precision}"
        )
        summary = fespiral.Result("r").summary
        assert status == 0 and "standard error" in out and summary["steady"]
        assert summary["growth_rate_uncertainty"] <= precision * summary["growth_rate"]
        times.append(summary["time"])
    assert times[0] < times[1]


def test_a_finished_run_repeats_its_warnings():
    case = fespiral.load_case(small_file(text=FLAT), {"time": {"end": 1, "until_steady": True}})
    for _ in range(2):
        with pytest.warns(fespiral.FespiralWarning, match="not known to time.precision"):
            fespiral.run(case, "out", resume=True)


def test_a_face_stops_after_its_last_given_birth_but_not_before():
    tables = {"nucleation": {"events": [[0, 1, 1], [60, 2, 2]]}, "mesh": {"size": 0.3}}
    simulation = advanced(flat_face(3, "square", time={"until_steady": True}, **tables))
    assert simulation.steady and simulation.growth_rate().rate == 0
    assert simulation.history["mean_height"][-1] == pytest.approx(2)


@pytest.mark.pictures
def test_a_sweep_pools_its_seeds(cli):
    arguments = "--seeds=3", "--set=seed=5", "--out=s", "--jobs=1"
    status, out, _ = cli("sweep", small_file(text=FLAT), *arguments)
    runs, (row,) = table("s/seeds.csv"), table("s/sweep.csv")
    rates = [float(run["growth_rate"]) for run in runs]
    assert status == 0 and "died" in out and [run["seed"] for run in runs] == ["5", "6", "7"]
    assert float(row["growth_rate"]) == pytest.approx(np.mean(rates)) and len(set(rates)) == 3
    assert float(row["growth_rate_uncertainty"]) == pytest.approx(np.std(rates, ddof=1) / 3**0.5)
    assert (row["seeds"], row["died"]) == ("3", "0")


def test_runs_that_die_are_counted():
    """Births end at t = 1, and the face stops soon after."""
    changes = {"nucleation.rate": "t < 1", "time.until_steady": True, "time.end": 100}
    case = fespiral.load_case(small_file(text=FLAT), changes)
    (row,) = fespiral.sweep(case, {}, seeds=2, jobs=1)
    assert (row["growth_rate"], row["died"]) == (0, 2) and row["mean_height"] >= 1


@pytest.mark.pictures
def test_a_curve_pools_its_seeds():
    changes = {"time.precision": 0.3, "mesh.size": 0.14}
    case = fespiral.load_case(small_file(text=FLAT), changes)
    fespiral.curve(case, [0, 1], "c", seeds=2, jobs=1)
    rest, row = table("c/curve.csv")
    assert (rest["growth_rate"], row["seeds"], row["died"]) == ("0.0", "2", "0")
    assert 0 < float(row["standard_error"]) <= float(row["growth_rate_error"])
    assert 0.9 < float(row["growth_rate"]) < 1.7  # an endless face has 1.56


def test_seeds_need_something_random():
    with pytest.raises(fespiral.InputError, match="needs random events"):
        fespiral.sweep(small(), {}, seeds=2)
    with pytest.raises(fespiral.InputError, match="not both"):
        fespiral.sweep(small_file(text=FLAT), {"seed": [1, 2]}, seeds=2)
    with pytest.raises(fespiral.InputError, match="at least 1"):
        fespiral.sweep(small_file(text=FLAT), {}, seeds=0)
    with pytest.raises(fespiral.InputError, match="share below 1"):
        small({"time.precision": 2})
