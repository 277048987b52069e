"""The quicker checks of docs/validation.md, with its targets."""

import numpy as np
import pytest

import fespiral
from benchmarks import exact, experiments, laws, rates

PLAIN = {"mesh.adapt": False}  # a rate does not depend on the corners far from its center


def assert_met(figures):
    figures = list(figures)
    assert figures and all(figure.met for figure in figures), "\n".join(map(str, figures))


@pytest.mark.quick
def test_the_triangle_on_default_settings():
    assert_met(exact.triangle({}))


def test_a_force_that_changes_in_time_agrees_with_front_tracking():
    assert_met(exact.variants({}, ["triangle under a force that halves in time"]))


def test_an_uneven_law_grows_at_its_exact_rate():
    assert_met(rates.named_rates({"mesh.size": 4.0, **PLAIN}, ["40° rhombus"]))


def test_a_nonlinear_law_grows_at_its_exact_rate():
    case = rates.hillock({"wulff": {"sides": 4}, "kinetic_exponent": 5}).changed(PLAIN)
    assert rates.steady_rate(case) == pytest.approx(1 / laws.NONLINEAR_PERIODS[4, 5], rel=0.01)


def test_islands_grow_or_vanish_as_they_must():
    assert_met(exact.islands({}, (0,)))


def test_the_square_pair_merges_on_time_and_leaves_no_loop():
    assert_met(experiments.square_pair({"time.end": 0.45, **PLAIN}))


def test_the_center_facet_waits_for_its_critical_length():
    assert_met(experiments.facet_birth({"mesh.size": 0.03, "solver.core_correction": False}))


def test_curvature_shapes_the_core_and_speed_the_rest():
    assert_met(experiments.mixed_anisotropy(PLAIN))


@pytest.mark.parametrize(("sides", "force"), [(4, 1), (0, -1)])
def test_a_hillock_or_pit_has_the_exact_rate_spacing_and_slope(sides, force):
    case = rates.hillock({"wulff": laws.shape(sides), "force": force}, 120, "natural")
    changes = {"time": {"end": 170}, "output.step_height": 0.5, "mesh.size": 2.0, **PLAIN}
    summary, period = fespiral.run(case.changed(changes)).summary, laws.PERIODS[sides]
    assert summary["growth_rate"] == pytest.approx(force / period, rel=0.005)
    assert summary["exact_growth_rate"] == pytest.approx(force / period, rel=1e-4)
    assert summary["growth_rate_uncertainty"] < 0.01 / period
    assert summary["growth_velocity"] == pytest.approx(0.5 * summary["growth_rate"])
    spacings = np.array([facet["step_spacing"] for facet in summary["facets"]])
    np.testing.assert_allclose(spacings, period, rtol=0.04)  # curvature still slows them a little
    np.testing.assert_allclose([facet["slope"] for facet in summary["facets"]], 0.5 / spacings)
