"""Processes in each other's company, in other units, and after u has been replaced."""

import numpy as np
import pytest

import fespiral
from benchmarks.diffusion import balance
from benchmarks.nucleation import flat_face

from .cases import NO_TRIALS, advanced, assert_same_run, by_position, small
from .test_diffusion import places, strip


def fed_islands(changes=None):
    case = fespiral.make_case(
        domain={"rectangle": [[-7, -7], [7, 7]]},
        law={"velocity": 1, "critical_radius": 0.1, "wulff": {"sides": 4}},
        diffusion={"length": 2, "speed": 3},
        nucleation={"rate": 0.02},
        time={"end": 8},
        mesh={"size": 0.5},
        output={"grid": 0, "every": 1},
    )
    return case.changed(changes or {})


def test_islands_that_feed_on_diffusion_resume_to_the_same_run():
    fespiral.run(fed_islands(), "whole")
    for end in range(3, 9):  # at some of these times an island has just entered u
        fespiral.run(fed_islands({"time.end": end}), "parts", resume=True)
    assert_same_run("whole", "parts", 1e-8)


def test_an_island_in_a_depleted_spot_needs_no_speed_of_dissolution():
    changes = {"law.kinetics": "f^2", "time.end": 12, "domain.rectangle": [[-10, -10], [10, 10]]}
    simulation = fespiral.Simulation(fed_islands(changes))
    paid, lowest, _ = balance(simulation)
    assert lowest < 0 and (simulation.births["force"] > 0).all()
    assert paid == pytest.approx(simulation.history["mean_height"][-1], rel=0.03)


@pytest.mark.parametrize(("q", "exponent"), [(3, 1), (30, 1), (3, 3), (30, 3)])
def test_stoppers_slow_a_step_that_feeds_on_diffusion(q, exponent):
    changes = {"law.kinetic_exponent": exponent, "mesh.size": 0.4, "time.end": 8 * (1 + q)}
    free = strip(q, 4, [-3], **changes, **{"domain.rectangle": [[-4, 0], [8, 8]]})
    simulation = fespiral.Simulation(free.changed({"stoppers": {"spacing": 4, "radius": 0.6}}))
    paid, _, highest = balance(simulation)
    height = simulation.history["mean_height"][-1]
    assert paid == pytest.approx(height, rel=0.01) and highest < 1.1
    assert 0 < height < advanced(free).history["mean_height"][-1]


def test_diffusion_gives_the_same_run_in_any_unit_of_length():
    def grown(unit):
        lengths = {"law.velocity": 1, "law.critical_radius": 1, "diffusion.length": 4}
        lengths |= {"diffusion.speed": 0.5, "mesh.size": 1.2, "mesh.core_size": 0.3}
        lengths["domain.rectangle"] = np.array([[-12, -12], [12, 12]])
        case = small(NO_TRIALS | {key: unit * value for key, value in lengths.items()})
        return advanced(case).history["mean_height"]

    usual = grown(1)
    for unit in (1e-9, 1e9):
        np.testing.assert_allclose(grown(unit), usual, rtol=1e-3)


def test_a_step_that_is_put_elsewhere_feeds_on_its_new_terrace():
    """With q = 1 a lone step has the speed 1/2, and the area that it skips costs nothing."""
    simulation = advanced(strip(1, 4, [-10], **{"time.end": 2}))
    simulation.set_field("max(-3, min(3, 5 - x))")
    simulation.step()
    assert simulation.snapshot().supersaturation.min() == pytest.approx(1 / 2, abs=0.05)
    simulation.advance(8)
    assert places(simulation) == pytest.approx([8], abs=0.06)


def test_a_new_field_has_no_islands_of_the_old_one():
    case = fed_islands({"nucleation": {"events": [[0, 0, 0]]}})
    tables = {key: table for key, table in case.source.tables.items() if key != "diffusion"}
    simulation = fespiral.Simulation(fespiral.make_case(**tables))
    simulation.advance(0.5)
    simulation.set_field(np.pi)
    simulation.advance(4)
    np.testing.assert_allclose(by_position(simulation.snapshot()), np.pi, atol=1e-6)


def test_a_mean_rate_starts_anew_with_a_new_field():
    simulation = advanced(flat_face(3, "square", time={"end": 8}, mesh={"size": 0.25}))
    before = simulation.growth_rate()
    simulation.set_field(np.pi)
    simulation.advance(9)
    assert simulation.growth_rate() is None
    simulation.advance(17)
    assert simulation.growth_rate().since > 8
    assert simulation.growth_rate().rate == pytest.approx(before.rate, rel=0.3)
