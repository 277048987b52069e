"""Steps that feed on a diffusing supersaturation, on coarse meshes."""

import firedrake as fd
import numpy as np
import pytest
from PIL import Image

import fespiral
from benchmarks.diffusion import balance, circle, diffusing, spiral
from benchmarks.rates import steady_rate
from benchmarks.settings import scaled
from fespiral.case.tracked import exact_growth_rate
from fespiral.reference.diffusion import island_speed, train_speed

from .cases import LAYERS, SMALL, advanced, assert_same_run, small, small_file

FED = SMALL + "[diffusion]\nlength = 4.0\nspeed = 0.5\n[solver]\ncore_correction = false\n"
ALL_AT_ONCE = {**LAYERS, "law.kinetic_exponent": 2, "law.force": "1 + x/50 - t/100"}


def strip(q, length, places, **changes):
    """Steps that cross a strip, and go to the right."""
    steps = [{"points": [[x, 8], [x, 0]]} for x in places]
    domain, mesh = {"rectangle": [[-30, 0], [30, 8]]}, {"size": 0.7, "adapt": False}
    time = {"end": 5 * (1 + q)}
    case = diffusing(q, length, domain=domain, initial={"steps": steps}, time=time, mesh=mesh)
    return case.changed(changes)


def places(simulation):
    return sorted(step.points[:, 0].mean() for step in fespiral.step_curves(simulation.snapshot()))


@pytest.mark.parametrize(("q", "length"), [(0.1, 4), (1, 4), (10, 4), (10, 0.1)])
@pytest.mark.filterwarnings("ignore:diffusion.length is 0.1")
def test_a_straight_step_and_its_supersaturation(q, length):
    simulation = advanced(strip(q, length, [0]))
    assert places(simulation) == pytest.approx([5], rel=0.01)
    snapshot = simulation.snapshot()
    distance = np.abs(snapshot.points[:, 0] - 5)
    exact = 1 - q / (1 + q) * np.exp(-distance / length)
    assert snapshot.supersaturation[distance > 1] == pytest.approx(exact[distance > 1], abs=0.04)
    lost = fd.assemble((1 - simulation.supersaturation) * fd.dx)
    assert lost == pytest.approx(2 * length * q / (1 + q) * 8, rel=0.02)


def test_a_train():
    simulation = advanced(strip(3, 3, range(-24, 17, 4)))
    assert places(simulation)[5] + 4 == pytest.approx(20 * train_speed(3, 3, 4), rel=0.01)


def test_the_steps_of_a_bunch_share_their_supply():
    """The upper step is faster, so it catches up, and the two go on at the lower one's speed."""
    simulation = fespiral.Simulation(strip(1, 1.5, [0, -1], layers=[{}, {"velocity": 3}]))
    simulation.advance(15)
    lower, upper = places(simulation)
    simulation.advance(30)
    assert upper == pytest.approx(lower, abs=0.01)
    assert places(simulation)[0] - lower == pytest.approx(15 / (1 + 2), rel=0.03)


def test_a_facet_of_a_slender_shape_under_a_force_that_reverses():
    """Diffusion is isotropic, also where the mesh's metric is not."""
    facets = [
        {"normal": 90 * k, "speed": (2, 1)[k % 2], "critical_length": (1, 3)[k % 2]}
        for k in range(4)
    ]
    case = strip(2, 4, [0], law={"facets": facets, "force": "1 - t/4"})
    assert not case.metric.euclidean
    assert places(advanced(case)) == pytest.approx([2 / 5 * (15 - 15**2 / 8)], rel=0.02)


def test_a_round_island():
    window, mesh = {"disc": {"radius": 10}, "boundary": "open"}, {"size": 0.6, "adapt": False}
    end = 3 * np.mean([1 / island_speed(10, 10, r) for r in np.linspace(4, 7, 61)[1::2]])
    drawn = {"steps": [circle(0, 0, 4)]}
    case = diffusing(10, 10, domain=window, initial=drawn, time={"end": end}, mesh=mesh)
    radius = np.sqrt(4**2 + 10**2 * advanced(case).history["mean_height"][-1])
    assert radius - 4 == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("changes", [{}, {"law.force": -1, "law.kinetic_exponent": 2}])
def test_the_rate_of_a_round_hillock_and_of_a_nonlinear_pit(changes):
    case = spiral(10, 10).changed(changes)
    rate = steady_rate(case.changed(scaled(3, case) | {"mesh.adapt": False}))
    assert rate == pytest.approx(exact_growth_rate(case), rel=0.01)


def test_weak_diffusion_under_a_kinetic_exponent_gives_the_plain_law():
    plain = small({"law.kinetic_exponent": 5, "solver.core_correction": False, "time.end": 25.0})
    plain = plain.changed({"mesh.pattern": "rings", "mesh.adapt": False})
    fed = plain.changed({"diffusion": {"length": 10, "speed": 1e4}})
    rises = [advanced(case).history["mean_height"][-1] for case in (plain, fed)]
    assert rises[1] == pytest.approx(rises[0], rel=0.003)


def test_a_given_time_step_is_warned_of_when_an_island_outruns_it():
    drawn = {"steps": [circle(0, 0, 3)]}
    case = diffusing(
        100,
        100,
        domain={"disc": {"radius": 20}, "boundary": "open"},
        initial=drawn,
        time={"end": 1},
        mesh={"size": 1, "adapt": False},
    )
    with pytest.warns(fespiral.FespiralWarning, match="sped up, and time.step now breaks"):
        advanced(
            case.changed(
                {"time.step": 0.99 * case.numerics.time_steps.limit, "time.end": 8 * case.step}
            )
        )


def test_matter_is_conserved_where_steps_collide_vanish_and_meet_walls():
    islands = {"steps": [circle(-6, 0, 4), circle(6, 2, 4), circle(0, -9, 1.1)]}
    face, mesh = {"rectangle": [[-12, -12], [12, 12]]}, {"size": 0.5, "adapt": False}
    case = diffusing(3, 5, domain=face, initial=islands, time={"end": 80}, mesh=mesh)
    simulation = fespiral.Simulation(case)
    paid, low, high = balance(simulation)
    assert not fespiral.step_curves(simulation.snapshot())
    assert paid == pytest.approx(simulation.history["mean_height"][-1], rel=1e-3)
    # On a step σ is about ρκ, and the mesh resolves no radius below half a cell.
    assert -1 / 0.25 < low < 0 and 1 <= high < 1 / 0.25


@pytest.mark.pictures
def test_outputs_have_the_supersaturation_and_no_reference_that_does_not_apply(cli):
    status, out, _ = cli("run", small_file(text=FED), "--out", "fed")
    assert status == 0 and "exact" not in out and "errors" not in out
    result = fespiral.Result("fed")
    assert result.summary["exact_growth_rate"] is result.summary["area_error"] is None
    expected = advanced(fespiral.load_case("small.toml", {"time.end": 2.0})).snapshot()
    assert result.snapshot(1).supersaturation == pytest.approx(expected.supersaturation)
    assert 0 < result.snapshot(0).supersaturation.min() < 0.5
    plain = fespiral.run(small({"time.end": 0.5, "solver.core_correction": False}), "plain")
    assert plain.snapshot().supersaturation is None
    with Image.open("fed/final.png") as two, Image.open("plain/final.png") as one:
        assert two.width == pytest.approx(2 * one.width, abs=2)


def test_a_force_from_python_is_the_far_supersaturation():
    simulation = fespiral.Simulation(strip(1, 4, [0]))
    simulation.force = 0.5
    assert simulation.snapshot().supersaturation.max() == pytest.approx(0.5, rel=1e-3)
    simulation.advance()
    assert places(simulation) == pytest.approx([2.5], rel=0.01)


@pytest.mark.quick
def test_a_resumed_run_equals_an_unbroken_one():
    case = fespiral.load_case(small_file(text=FED), ALL_AT_ONCE | {"mesh.adapt": False})
    fespiral.run(case.changed({"time.end": 4.0}), "resumed")
    resumed, whole = fespiral.run(case, "resumed", resume=True), fespiral.run(case, "whole")
    assert_same_run("resumed", "whole", 1e-8)
    sigmas = (np.sort(each.snapshot().supersaturation) for each in (resumed, whole))
    np.testing.assert_allclose(*sigmas, atol=1e-8)
    with pytest.raises(fespiral.InputError, match=r"diffusion\.length is 5"):
        fespiral.run(case.changed({"diffusion.length": 5}), "whole", resume=True)


def test_two_ranks_agree_with_one(two_ranks):
    name = small_file(text=FED + "tolerance = 2e-3\n")
    two_ranks.command("run", name, "--out", "two")
    fespiral.run(name, "one")
    assert_same_run("one", "two", 2e-2)
    snapshots = [fespiral.Result(folder).snapshot() for folder in ("one", "two")]
    sigmas = (each.supersaturation[np.lexsort(each.points.T)] for each in snapshots)
    np.testing.assert_allclose(*sigmas, atol=2e-2)


def test_a_study_measures_against_its_finest_level():
    coarse, fine = fespiral.study(small_file(text=FED), 2, "study", ratio=1.5)
    assert coarse["reference"] == "finest level" and fine["exact_growth_rate"] is None
    assert 0 < coarse["area_error"] < 0.02
