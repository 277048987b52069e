"""The quicker checks of docs/validation.md, with its targets."""

import numpy as np
import pytest

import fespiral
from benchmarks import exact, experiments, rates


def assert_met(figures):
    figures = list(figures)
    assert figures and all(figure.met for figure in figures), "\n".join(map(str, figures))


def test_the_triangle_on_default_settings():
    assert_met(exact.triangle())


@pytest.mark.parametrize("name", ["lopsided pentagon", "square with β = 1, 2, 1.5, 0.8"])
def test_other_laws_agree_with_front_tracking(name):
    assert_met(exact.variants((name,)))


def test_islands_grow_or_vanish_as_they_must():
    assert_met(exact.islands((4, 0)))


def test_the_square_pair_merges_on_time_and_leaves_no_loop():
    assert_met(experiments.square_pair({"mesh.size": 0.03, "time.end": 0.5}))


def test_the_center_facet_waits_for_its_critical_length():
    assert_met(experiments.facet_birth())


def test_curvature_shapes_the_core_and_speed_the_rest():
    assert_met(experiments.mixed_anisotropy({"mesh.size": 0.03}))


@pytest.mark.parametrize(("sides", "force"), [(4, 1), (0, -1)])
def test_a_hillock_or_pit_has_the_exact_rate_spacing_and_slope(sides, force):
    changes = {"law.force": force, "output.step_height": 0.5, "mesh.size": 2.0}
    summary = fespiral.run(rates.hillock(sides).changed(changes)).summary
    period = exact.PERIODS[sides]
    assert summary["growth_rate"] == pytest.approx(force / period, rel=0.02)
    assert summary["growth_rate_uncertainty"] < 0.01 / period
    assert summary["growth_velocity"] == pytest.approx(0.5 * summary["growth_rate"])
    spacings = np.array([facet["step_spacing"] for facet in summary["facets"]])
    np.testing.assert_allclose(spacings, period, rtol=0.04)  # curvature still slows them a little
    np.testing.assert_allclose([facet["slope"] for facet in summary["facets"]], 0.5 / spacings)


def test_an_opposite_pair_closer_than_the_critical_length_stops():
    pair = [{"position": [0, 0]}, {"position": [1.7, 0], "multiplicity": -1}]
    changes = {"centers": pair, "mesh.size": 1.0, "initial.angle": 180}
    assert abs(fespiral.run(rates.hillock(4, 12, 80).changed(changes)).growth_rate) < 1e-5
