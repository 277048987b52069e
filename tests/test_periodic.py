"""Periodic faces: their θ and their meshes, and trains of steps against exact solutions."""

import numpy as np
import pytest

import fespiral
from benchmarks import trains as checks
from benchmarks.trains import face
from fespiral.analysis.curves import all_segments
from fespiral.analysis.heights import Lattice, heights
from fespiral.analysis.train import bunch_size, terrace_widths
from fespiral.mesh.triangulation import Triangulation
from fespiral.model.centers import Centers
from fespiral.model.topology import Torus
from fespiral.output.snapshot import Snapshot
from fespiral.solver.lift import theta_of

from .cases import NO_TRIALS, advanced, small

COARSE = NO_TRIALS | {"mesh.size": 1.2, "mesh.core_size": 0.3, "mesh.grading": 0.2}
BOX = np.array([[-3.0, 1.0], [9.0, 8.0]])


def pair_at(x, y):
    return [{"position": [x, y]}, {"position": [x + 7, y + 1], "multiplicity": -1}]


@pytest.mark.parametrize("count", [0, 2, 200])
def test_theta_winds_around_its_centers_and_has_the_nearest_slope_to_the_train(count):
    random, torus = np.random.default_rng(count), Torus(BOX, np.array([3, -1]))
    centers = Centers(random.uniform(*BOX, (count, 2)), np.resize([2, -2], count))
    theta = theta_of(centers, torus)

    def rise(path):
        """Along closed paths [path, point], in turns."""
        starts, ends = (torus.wrapped(each).reshape(-1, 2) for each in (path[:, :-1], path[:, 1:]))
        return theta.sheets(starts, ends).reshape(len(path), -1).sum(axis=1)

    corners = random.uniform(*BOX, (300, 1, 2)) + random.uniform(-1.5, 1.5, (300, 3, 2))
    copies, whose = torus.copies(centers.positions)
    weights = np.linalg.solve(
        np.pad(corners, [(0, 0), (0, 0), (0, 1)], constant_values=1).swapaxes(1, 2),
        np.pad(copies, [(0, 0), (0, 1)], constant_values=1).T[None],
    )
    sense = np.sign(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    enclosed = (weights > 0).all(axis=1) @ centers.multiplicities[whose]
    assert np.array_equal(rise(corners[:, [0, 1, 2, 0]]), sense * enclosed)

    along, across = np.meshgrid(np.linspace(0, 1, 6), (np.arange(2000) + 0.5) / 2000)
    for axis, lines in enumerate([np.dstack([along, across]), np.dstack([across, along])]):
        assert abs(rise(BOX[0] + (lines + 0.1) * torus.size).mean() - torus.steps[axis]) < 0.51


@pytest.mark.parametrize("shape", ["disc", "turned triangle", "slender quadrilateral"])
def test_the_mesh_has_no_boundary_but_its_cores(shape):
    case = face((24, 16), (1, 0), shape, centers=pair_at(17.5, 14.6)).changed(COARSE)
    mesh = case.triangulate()
    rims = case.topology.shortest(mesh.points[mesh.boundary()[:, 0], None] - case.centers.positions)
    assert np.linalg.norm(case.metric.points(rims), axis=2).min(axis=1).max() < 0.21
    assert len(mesh.points) - len(mesh.sides()) / 2 - len(rims) / 2 + len(mesh.triangles) == -2
    assert mesh.areas.min() > 0 and mesh.areas.sum() == pytest.approx(24 * 16, abs=0.3)


@pytest.mark.parametrize(
    ("shape", "steps", "force"), [("turned triangle", (-2, 3), -1), ("pentagon", (0, 5), 2)]
)
def test_a_straight_train_has_its_exact_speed(shape, steps, force):
    assert abs(checks.straight_error(shape, steps, force, {})) < 1e-3


def test_diffusion_slows_a_train_by_the_tanh_law():
    assert abs(checks.fed_error(3, 10, (-1, 4), {"mesh.size": 1})) < 0.005


def test_a_wave_on_round_steps_decays_at_its_exact_rate():
    assert checks.wave_decay(10, {"mesh.size": 0.25}) == pytest.approx(1, abs=0.02)


def test_a_run_gives_the_step_speed_of_the_slower_layer():
    layers = [{"velocity": "2 * slow"}, {"velocity": "slow"}]
    case = face((24, 16), (2, 2), "disc", layers=layers, parameters={"slow": 0.5})
    summary = fespiral.run(case.changed({"mesh.size": 1, "law.force": 2})).summary
    assert summary["step_speed"] == pytest.approx(1, rel=0.005)
    assert summary["free_step_speed"] == 1
    widths = sorted(each["width"] for each in summary["terraces"])
    assert widths == pytest.approx([0, 2 / np.hypot(2 / 24, 2 / 16)], abs=0.01)


def test_a_shift_across_the_sides_changes_nothing_and_leaves_no_seam():
    def grown(x, y):
        case = face((24, 16), (1, 0), "disc", centers=pair_at(x, y))
        return advanced(case.changed(COARSE))

    middle, across = grown(8, 8), grown(20, 15.5)
    assert across.growth_rate().rate == pytest.approx(middle.growth_rate().rate, rel=0.01)
    # The lower and upper side are alike, and the right one is a step below the left.
    sides = Lattice(np.array([0, 1e-9]), np.diag([24 / 97, 16 - 2e-9]), (2, 98))
    lower, upper = heights(across.snapshot(), sides)
    np.testing.assert_allclose(lower, upper, atol=1e-4)
    assert lower[0] - lower[-1] == pytest.approx(1, abs=1e-4)


def test_an_island_at_a_corner_grows_as_one_in_the_middle():
    def rise(x, y):
        case = face((20, 20), (0, 0), "disc", nucleation={"events": [[0, x, y]]}, time={"end": 8})
        return advanced(case.changed({"mesh.size": 0.5})).history["mean_height"][-1]

    assert rise(-0.2, 0.1) == pytest.approx(rise(10, 10), rel=0.01)


def test_a_first_field_may_hold_the_tilt_or_be_drawn():
    def steps(initial):
        case = face((20, 10), (2, 0), "square", initial=initial, time={"end": 1})
        snapshot = fespiral.Simulation(case.changed({"mesh.size": 1})).snapshot()
        return sorted(step.points[:, 0].mean() for step in fespiral.step_curves(snapshot))

    drawn = [{"points": [[x, 10], [x, 0]]} for x in (2.5, 12.5)]
    for initial in ({"angle": 90}, {"field": "pi/2 - pi*x/5"}, {"field": "pi/2"}, {"steps": drawn}):
        assert steps(initial) == pytest.approx([2.5, 12.5], abs=0.05)


@pytest.mark.parametrize("steps", [(3, 0), (-3, 1), (1, 3), (0, -3)])
def test_terraces_are_measured_along_their_steps_and_not_in_pits(steps):
    torus = Torus(BOX, np.array(steps))
    points = BOX[0] + torus.size * np.mgrid[0:1:121j, 0:1:71j].reshape(2, -1).T
    corner = np.arange(121 * 71).reshape(121, 71)[:-1, :-1].reshape(-1, 1)
    mesh = Triangulation(points, np.vstack([corner + [0, 71, 72], corner + [0, 72, 1]]))
    # Three steps in a row are 1/8, 1/8 and 3/4 of their period apart, and all meander alike.
    fall = torus.fall(points)
    across = (points - BOX[0]) / torus.size
    fall += 0.9 * np.sin(2 * np.pi * across[:, int(abs(steps[0]) > abs(steps[1]))]) + 0.013
    level = -(3 * (fall // 3) + np.interp(fall % 3, [0, 0.375, 0.75, 3], [0, 1, 2, 3]))
    deep = points[np.abs(fall % 3 - 1.9) < 0.01]
    pit = deep[np.linalg.norm(deep - BOX.mean(axis=0), axis=1).argmin()]
    level -= 2 * (np.linalg.norm(points - pit, axis=1) < 0.3)
    none = Centers(np.empty((0, 2)), np.empty(0, dtype=int))
    snapshot = Snapshot(0, points, mesh.triangles, 2 * np.pi * level[None], none)
    widths = terrace_widths(all_segments(snapshot), torus) / torus.terrace
    assert np.sort(widths.mean(axis=0)) == pytest.approx([0.375, 0.375, 2.25], abs=0.04)
    assert widths.std(axis=0).max() < 0.03
    assert bunch_size(widths) == pytest.approx((2 * 0.375**2 + 2.25**2) / 3, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"centers": [{"position": [5, 5]}]}, "add up to 1"),
        ({"centers": pair_at(24, 5)}, "shift domain.rectangle"),
        ({"domain.boundary": "open"}, "domain.steps goes with"),
        ({"domain": {"disc": {"radius": 5}, "boundary": "periodic"}}, "needs domain.rectangle"),
        ({"domain.steps": [1.5, 0]}, "two integers"),
        ({"layers": [{}, {}]}, "whole stacks of the 2 layers"),
        ({"initial.field": "x"}, "initial.field: it is not periodic"),
        ({"mesh.size": 9}, "at least 3 cells"),
    ],
)
def test_what_cannot_be_periodic_is_refused(changes, message):
    with pytest.raises(fespiral.InputError, match=message):
        face((24, 16), (1, 0), "disc").changed(changes).triangulate()


def test_a_force_that_jumps_at_the_sides_is_warned_of():
    face((24, 16), (1, 0), "disc").changed({"law.force": "2 + sin(pi * y / 8)"})
    with pytest.warns(fespiral.FespiralWarning, match="law.force is not periodic"):
        face((24, 16), (1, 0), "disc").changed({"law.force": "1 + y / 50"})


def test_a_train_that_runs_out_of_an_open_window_is_warned_of():
    train = {"centers": [], "initial.field": "-2*pi*x/10", "domain.boundary": "open"}
    stoppers = {"stoppers": {"spacing": 6, "radius": 1.2}, "time.end": 10}
    with pytest.warns(fespiral.FespiralWarning, match="no new steps follow this train"):
        fespiral.run(small(train | stoppers))


def test_a_sweep_gives_step_speeds():
    case = face((12, 8), (1, 1), "square", time={"end": 2}, mesh={"size": 1})
    rows = fespiral.sweep(case, {"law.force": [-1, 2]}, jobs=1)
    along_normal = (1 / 12 + 1 / 8) / np.hypot(1 / 12, 1 / 8)
    assert [row["step_speed"] / along_normal for row in rows] == pytest.approx([-1, 2], rel=1e-3)
    assert [row["relative_step_speed"] for row in rows] == pytest.approx([1, 1], rel=1e-3)


def test_an_island_that_would_meet_its_own_copy_is_not_born():
    case = face((20, 2), (0, 0), "disc", nucleation={"events": [[0, 5, 1]]}, time={"end": 0.1})
    with pytest.warns(fespiral.FespiralWarning, match="larger than the face"):
        assert not len(advanced(case.changed({"mesh.size": 0.5})).births)


def test_a_study_takes_an_exact_solution_without_the_tilt():
    case = face((20, 10), (1, 0), "disc", time={"end": 3}, mesh={"size": 2}, output={"every": 3})
    (row,) = fespiral.study(case, 1, exact="2 * pi * t / 20")
    assert row["area_error"] < 1e-4 and row["growth_rate"] == pytest.approx(1 / 20, rel=1e-3)
