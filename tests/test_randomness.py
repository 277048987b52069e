"""Seeded draws repeat themselves, and are independent of each other."""

import json

import h5py
import numpy as np
import pytest

import fespiral
from fespiral.model.randomness import poisson_points, stream

from .cases import NO_TRIALS, contents, small

pytestmark = pytest.mark.quick


def test_a_draw_depends_on_its_name_alone():
    names = [(0, "a"), (1, "a"), (0, "b"), (0, "a", 0), (0, "a", 1), (0, "a", -1), (0, "a", 0, 0)]
    draws = np.array([stream(*name).random(4000) for name in names])
    np.testing.assert_array_equal(draws[::-1], [stream(*name).random(4000) for name in names[::-1]])
    assert np.abs(np.corrcoef(draws) - np.eye(len(names))).max() < 4 / np.sqrt(4000)


def test_counts_of_points_have_poissons_mean_and_variance():
    box = np.array([[-1.0, 2.0], [3.0, 4.5]])
    draws = [poisson_points(stream(0, "points", k), box, 2.0) for k in range(2000)]
    counts, points = [len(each) for each in draws], np.vstack(draws)
    assert np.mean(counts) == pytest.approx(20, rel=0.02)
    assert np.var(counts) == pytest.approx(20, rel=0.1)
    np.testing.assert_allclose([points.min(axis=0), points.max(axis=0)], box, atol=0.01)


def test_the_seed_is_a_whole_number():
    assert (small().seed, small({"seed": 7}).seed) == (0, 7)
    for seed in (-1, 0.5, "one"):
        with pytest.raises(
            fespiral.InputError, match=r"^seed: expected (an integer from 0|a finite number)"
        ):
            small({"seed": seed})


class OtherGenerator(np.random.Generator):
    """As a later NumPy might be: the same distributions, with one of them by another method."""

    def exponential(self, size):
        return self.standard_exponential(size, method="inv")


def forget_the_sample(path):
    with h5py.File(path, "r+") as file:
        record = json.loads(file.pop("record")[:].tobytes())
        del record["draws"]
        file["record"] = np.frombuffer(json.dumps(record).encode(), np.uint8)


def test_a_resume_notices_that_numpy_draws_other_numbers(monkeypatch):
    plain = NO_TRIALS | {"output.every": 0.2}
    random = plain | {"stoppers": {"spacing": 8.0, "radius": 1.2}}
    for folder, changes in (("plain", plain), ("random", random), ("older", random)):
        fespiral.run(small(changes | {"time.end": 0.2}), folder)
    forget_the_sample("older/checkpoint.h5")
    later = {"time.end": 0.4}
    with monkeypatch.context() as patch:
        patch.setattr(np.random, "Generator", OtherGenerator)
        assert fespiral.run(small(plain | later), "plain", resume=True).times[-1] == 0.4
        for folder in ("random", "older"):
            before = contents(folder)
            with pytest.raises(fespiral.InputError, match="other random numbers.*with NumPy"):
                fespiral.run(small(random | later), folder, resume=True)
            assert contents(folder) == before
    assert fespiral.run(small(random | later), "older", resume=True).times[-1] == 0.4
