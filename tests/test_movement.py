import firedrake as fd
import numpy as np
import pytest

import fespiral
from benchmarks.laws import LOPSIDED
from fespiral.mesh.triangulation import Triangulation
from fespiral.model.centers import Centers
from fespiral.output.snapshot import Snapshot
from fespiral.solver import interlace, patch
from fespiral.solver.bregman import Bregman
from fespiral.solver.movement import Movement
from fespiral.solver.space import Space

from .cases import LAYERS, NO_TRIALS, advanced, by_position, small


def movement_of(case, mesh=None, centers=None):
    space = Space(mesh or case.triangulate(), centers or case.centers, fd.COMM_WORLD, case.metric)
    movement = Movement(space, case.laws, case.scales, case.numerics.settings)
    movement.fields[:] = case.initial
    for layer, law in enumerate(case.laws):
        movement.set_force(layer, law.force(space.points, 0))
    return movement


def fields_after(movement, steps, signs=(1, 1)):
    for _ in range(steps):
        assert movement.step(0.25).converged
    space = movement.space
    return by_position(Snapshot(0, space.points * signs, space.triangles, movement.fields, None))


@pytest.mark.parametrize("scheme", ["fast", "paper"])
@pytest.mark.parametrize("wulff", [LOPSIDED, "isotropic"])
def test_each_time_step_lowers_its_functional(scheme, wulff):
    movement = movement_of(small({"law.wulff": wulff, "solver.scheme": scheme}))
    (minimizer,) = movement.minimizers
    for _ in range(12):
        before = movement.fields[0].copy()
        assert movement.step(0.25).converged
        minimizer.g[:] = before
        assert minimizer.energy(minimizer.w) < minimizer.energy(before)
        minimizer.g[:] = minimizer.w


def test_both_schemes_reach_the_same_minimizer(monkeypatch):
    for name in ("KOREN", "FLOOR", "AHEAD"):  # the same ψ, and so the same functional
        monkeypatch.delattr(Bregman, name)
    common = {
        "law.wulff": LOPSIDED,
        "domain.rectangle": [[-6, -6], [6, 6]],
        "mesh.stretch": True,
        "solver.max_iterations": 10**5,
    }
    fast, paper = (
        fields_after(movement_of(small({**common, "solver.scheme": s, "solver.tolerance": t})), 2)
        for s, t in (("fast", 1e-8), ("paper", 1e-14))
    )
    assert np.abs(fast).max() > 0.2
    np.testing.assert_allclose(fast, paper, atol=2e-4)


@pytest.mark.quick
def test_mirroring_the_case_mirrors_the_result():
    case = small({"law.wulff": LOPSIDED, "centers.0.position": [1, 2], "initial.angle": 30})
    normals = [-normal for normal in LOPSIDED["normals"]]
    image = case.changed({"law.wulff.normals": normals})
    mesh = case.triangulate()
    mirrored = Triangulation.tidied(mesh.points * [1, -1], mesh.triangles)
    centers = Centers(np.array([[1.0, -2.0]]), np.array([-1]))
    np.testing.assert_allclose(
        fields_after(movement_of(image, mirrored, centers), 30, (1, -1)),
        fields_after(movement_of(case, mesh), 30),
        atol=1e-6,
    )


@pytest.mark.parametrize("wulff", [{"sides": 4}, "isotropic"])
def test_a_negative_force_gives_the_mirror_image_at_the_opposite_rate(wulff):
    growth, pit = small({"law.wulff": wulff}), small({"law.wulff": wulff, "law.force": -1})
    mesh = growth.triangulate()
    mirrored = Triangulation.tidied(mesh.points * [1, -1], mesh.triangles)
    grown = fields_after(movement_of(growth, mesh), 60)
    assert grown.max() > np.pi
    etched = fields_after(movement_of(pit, mirrored), 60, (1, -1))
    np.testing.assert_allclose(etched, -grown, atol=1e-6)


def test_equal_layers_give_the_plain_multiple_spiral():
    plain = small({"centers.0.multiplicity": 3})
    layered = advanced(plain.changed({"layers": [{}, {}, {}]}))
    plain = advanced(plain)
    np.testing.assert_allclose(layered.u.dat.data_ro, plain.u.dat.data_ro, atol=1e-7)
    for column in ("mean_height", "step_length"):
        np.testing.assert_allclose(layered.history[column], plain.history[column], atol=1e-7)


def test_the_papers_blend_of_equal_layers_is_the_plain_multiple_spiral():
    plain = small({"centers.0.multiplicity": 2, "solver.scheme": "paper"})
    layered = fields_after(movement_of(plain.changed({"layers": [{}, {}]})), 3)
    np.testing.assert_allclose(layered[1], fields_after(movement_of(plain), 3)[0], atol=1e-9)


def test_no_step_overhangs_and_none_moves_against_its_will():
    random = np.random.default_rng(2)
    fields = np.zeros((4, 500))
    for _ in range(20):
        before, wanted = fields.copy(), fields + random.normal(0, 4, fields.shape)
        interlace.stack(fields, list(wanted))
        assert np.all(np.roll(fields, -1, axis=0) <= fields + 2 * np.pi + 1e-12)
        assert np.all((fields - before) * (wanted - fields) >= -1e-9)
    assert 0.3 < np.mean(fields == wanted) < 1


def test_a_fast_layer_is_held_to_the_speed_of_a_slow_one():
    rays = {
        "centers.0.multiplicity": 2,
        "time.end": 60.0,
        "output.every": 60.0,
        "mesh.adapt": False,
    }
    slow = advanced(small({**rays, "time.step": 0.15}))
    mixed = advanced(small({**rays, "layers": [{"velocity": 1.0}, {"velocity": 2.0}]}))
    gain = mixed.history["mean_height"][-1] - slow.history["mean_height"][-1]
    assert gain == pytest.approx(0.5, abs=0.05)  # it covers every other terrace, and no more


def test_every_layer_converges():
    assert advanced(small(LAYERS)).history.unconverged == 0


def test_a_ufl_force_equals_the_same_formula():
    # The mesh and the correction follow the case's own force, so both are left out.
    plain = NO_TRIALS | {"time.step": 0.2}
    by_text = advanced(small({"law.force": "1 - t/10 + x/100", **plain}))
    by_ufl = fespiral.Simulation(by_text.case.changed({"law.force": 1.12}))
    by_ufl.force = 1 - by_ufl.t / 10 + fd.SpatialCoordinate(by_ufl.mesh)[0] / 100
    by_ufl.advance()
    np.testing.assert_allclose(by_ufl.u.dat.data_ro, by_text.u.dat.data_ro, atol=1e-9)


def test_a_force_from_python_gets_the_correction_of_its_own_size():
    case = small({"mesh.adapt": False, "time.end": 30.0, "law.wulff": {"sides": 3}})
    by_text = advanced(case.changed({"law.force": "1 - 0.5 * (t > 0)"}))
    by_number = fespiral.Simulation(case)
    by_number.force = 0.5
    by_number.advance()
    np.testing.assert_allclose(by_number.u.dat.data_ro, by_text.u.dat.data_ro, atol=0.01)


def test_a_function_can_be_the_force_and_the_time_step_follows_its_size():
    simulation = fespiral.Simulation(small())
    simulation.force = force = fd.Function(simulation.u.function_space()).assign(1)
    simulation.advance(3)
    force.assign(-4)
    simulation.advance(4)
    steps, heights = np.diff(simulation.history["time"]), simulation.history["mean_height"]
    assert steps[-1] <= simulation.case.step / 4 and heights[-1] < heights.max()
    with pytest.raises(fespiral.InputError, match="scalar"):
        simulation.force = fd.SpatialCoordinate(simulation.mesh)


def test_u_starts_as_the_constant_angle():
    u = fespiral.Simulation(small({"initial.angle": -90})).u
    assert isinstance(u, fd.Function)
    np.testing.assert_allclose(u.dat.data_ro, -np.pi / 2)


def test_petsc_options_reach_the_ksp_and_do_not_change_the_solution():
    tight = {"solver.tolerance": 1e-4, "time.end": 1.0}
    default = advanced(small(tight))
    direct = advanced(small({**tight, "solver.petsc": {"ksp_type": "preonly", "pc_type": "lu"}}))
    assert direct._movement.helmholtz.ksp.getPC().getType() == "lu"
    np.testing.assert_allclose(direct.u.dat.data_ro, default.u.dat.data_ro, atol=2e-3)


def test_bad_petsc_options_are_named():
    with pytest.raises(fespiral.InputError, match="solver.petsc.*bogus"):
        fespiral.Simulation(small({"solver.petsc.pc_type": "bogus"}))
    with pytest.warns(fespiral.FespiralWarning, match="pc_tpye"):
        fespiral.Simulation(small({"solver.petsc.pc_tpye": "lu"}))


def test_local_iterations_reach_what_iterating_everywhere_does(monkeypatch):
    case = small({"solver.tolerance": 1e-6, "solver.max_iterations": 10**5})
    local = fields_after(movement_of(case), 8)
    monkeypatch.setattr(patch, "LARGEST_SHARE", -1)
    np.testing.assert_allclose(local, fields_after(movement_of(case), 8), atol=1e-4)


def test_nodes_that_converge_at_once_do_not_lag():
    """A round island's speed changes smoothly, which a rough linear solve would be slow to see."""
    angles = -np.linspace(0, 2 * np.pi, 120, endpoint=False)
    island = {"points": 2 * np.column_stack([np.cos(angles), np.sin(angles)]), "closed": True}
    changes = {"centers": [], "initial.steps": [island], "law.wulff": "isotropic", "time.end": 3.0}
    case = small({**changes, "mesh": {"size": 0.25, "adapt": False}})
    loose, tight = (
        advanced(each).history["step_length"][-1]
        for each in (case, case.changed({"solver.tolerance": 1e-3}))
    )
    assert loose == pytest.approx(tight, rel=0.003)
