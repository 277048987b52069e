"""The method in plain UFL against exact solutions, and the fast solver against it."""

import re
import runpy
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest
import shapely

import fespiral
from benchmarks import variational as checks
from benchmarks.laws import LOPSIDED, PERIODS
from fespiral.variational import Movement, Output, case_mesh, snapshot
from fespiral.variational.arguments import read_shape

from .cases import NO_TRIALS, ROOT, SMALL, small, small_file

CENTER = [((0, 0), 1)]


def field(mesh, expression=lambda x, y: 0):
    u = fd.Function(fd.FunctionSpace(mesh, "CG", 1))
    return u.interpolate(fd.as_ufl(expression(*fd.SpatialCoordinate(mesh))))


def box(cells, half=2.0):
    return fd.RectangleMesh(cells, cells, half, half, originX=-half, originY=-half)


def step_and_check_energy(movement, h):
    g = movement.u.copy(deepcopy=True)
    assert movement.step(h).converged
    assert fd.assemble(movement.energy(movement.u)) <= fd.assemble(movement.energy(g))


@pytest.mark.parametrize("wulff", ["isotropic", {"sides": 3}, {"sides": 4}, LOPSIDED])
def test_the_fast_solver_finds_the_same_minimizer(wulff):
    """The mesh and ψ are the fast solver's. It solves for the lopsided shape in another metric."""
    tight = {"solver.tolerance": 1e-8, "solver.max_iterations": 10**5}
    law = {"law.wulff": wulff, "law.velocity": 1.3, "law.critical_radius": 0.8, "law.force": 0.9}
    case = small(NO_TRIALS | law | {"domain.rectangle": [[-4, -4], [4, 4]]})
    simulation = fespiral.Simulation(case)
    simulation.advance(3)
    u, fast = simulation.u.copy(deepcopy=True), simulation._movement.minimizers[0]
    before = u.dat.data_ro.copy()
    fast.settings = case.changed(tight).numerics.settings
    assert simulation._movement.step(0.2).converged
    coefficients = {"velocity": 1.3, "critical_radius": 0.8, "force": 0.9}
    movement = Movement(
        u, wulff, centers=CENTER, tolerance=1e-7, max_iterations=10**5, **coefficients
    )
    movement.psi.dat.data[:] = fast.psi
    assert movement.minimize(0.2).converged
    change = np.abs(u.dat.data_ro - before).max()
    assert change > 0.02
    np.testing.assert_allclose(simulation.u.dat.data_ro, u.dat.data_ro, atol=3e-4 * change, rtol=0)


def test_a_round_spiral_has_its_period_and_too_long_a_time_step_is_warned_of():
    case = checks.rings(1.4).changed({"domain.disc.radius": 6})
    found = checks.period(case, "isotropic", 1, 0.25, tolerance=0.01)
    assert found == pytest.approx(PERIODS[0], rel=0.01)
    with pytest.warns(fespiral.FespiralWarning, match="unstable; lower h"):
        checks.period(case, "isotropic", 1, 1.0, tolerance=0.05)


@pytest.mark.parametrize("degree", [1, 2])
def test_the_error_falls_at_the_order_of_the_elements(degree):
    coarse, fine = (
        checks.shrinking_error("isotropic", lambda x: fd.sqrt(fd.dot(x, x)), degree, cells, 0.05)
        for cells in (4, 8)
    )
    assert np.log2(coarse / fine) == pytest.approx(degree + 1, abs=0.2)


def test_the_papers_example_fattens_on_a_torus_and_each_movement_lowers_the_energy():
    """A movement cuts sqrt(2h) off a ridge, so the error falls at the order 1/2."""
    mesh, errors = fd.PeriodicRectangleMesh(3, 40, 0.15, 2), []
    exact = field(mesh, lambda x, y: fd.min_value(0, 0.4 - abs(y - 1))).dat.data_ro
    for h in (0.016, 0.004):
        movement = Movement(field(mesh, lambda x, y: -abs(y - 1)), "isotropic", tolerance=0.01)
        for _ in range(round(0.4 / h)):
            step_and_check_energy(movement, h)
        errors.append(np.abs(movement.u.dat.data_ro - exact).max())
        assert np.ptp(movement.u.dat.data_ro[exact == 0]) < 0.02
    assert errors[1] < 0.6 * errors[0] and errors[1] < 1.3 * (2 * h) ** 0.5


def test_a_pinned_facet_and_a_flat_face_rest_without_gaining_energy():
    mesh = box(8, 0.8)
    u = field(mesh, lambda x, y: -y)
    pinned = Movement(u, {"sides": 4}, bcs=fd.DirichletBC(u.function_space(), u.copy(True), (1, 2)))
    flat = Movement(field(mesh, lambda x, y: 1), {"sides": 4})
    for _ in range(15):
        step_and_check_energy(pinned, 0.05)
        step_and_check_energy(flat, 0.05)
    assert np.abs(fespiral.step_curves(snapshot(pinned))[0].points[:, 1]).max() < 0.02
    np.testing.assert_allclose(flat.u.dat.data_ro, 1)


@pytest.mark.parametrize("unit", [1.0, 1e-9])
def test_a_square_shrinks_at_its_exact_rate_in_any_units(unit):
    u = field(box(32, 2 * unit), lambda x, y: 1 - fd.max_value(abs(x), abs(y)) / fd.Constant(unit))
    movement = Movement(u, {"sides": 4}, force=0, velocity=unit, critical_radius=unit)
    for _ in range(20):
        step_and_check_energy(movement, 0.01)
    (step,) = fespiral.step_curves(snapshot(movement))
    assert shapely.Polygon(step.points / unit).area == pytest.approx(4 * (1 - 2 * 0.2), rel=0.03)


@pytest.mark.filterwarnings("ignore:.*not convex")
def test_the_shrinkage_of_a_formula_with_cusps_and_dents_is_that_of_its_wulff_shape():
    gamma = {"gamma": "1 + 0.3 * abs(sin(angle)) + 0.2 * cos(3 * angle)", "rotation": 200}
    shape, mesh = read_shape(gamma, "wulff"), box(12, 3.0)
    z = fd.SpatialCoordinate(mesh)
    found = fd.Function(mesh.coordinates.function_space()).interpolate(shape.project(z))
    fine = small({"law.wulff": gamma | {"samples": 360}}).laws[0].wulff
    lines = shapely.shortest_line(
        shapely.Polygon(fine.vertices), shapely.points(mesh.coordinates.dat.data_ro)
    )
    nearest = shapely.get_coordinates(lines)[::2]
    np.testing.assert_allclose(found.dat.data_ro, nearest, atol=0.015)
    support = field(mesh, lambda *_: shape.support(z)).dat.data_ro
    np.testing.assert_allclose(support, fine.support(mesh.coordinates.dat.data_ro), atol=1e-3)


def test_coefficients_an_extra_energy_and_a_python_preconditioner_enter_as_written():
    """A straight train with |∇u| = 1 and a uniform u_t, for which u_t / (M v) = f - ρ k u³."""
    mesh = fd.PeriodicUnitSquareMesh(4, 4)
    u, phase = field(mesh, lambda x, y: 0.5), fd.sin(2 * fd.pi * fd.SpatialCoordinate(mesh)[1])
    movement = Movement(
        u,
        {"sides": 4},
        kinetic_wulff="isotropic",
        beta="2 + cos(angle)",
        velocity=6 / (2 + phase),
        critical_radius=2 + phase,
        force=(2 + phase) * (1 + u),
        extra_energy=lambda w: 5 * w**4 / 4 * fd.dx,
        solver_parameters={"pc_type": "python", "pc_python_type": "firedrake.ASMStarPC"},
        tolerance=1e-8,
    )
    movement.theta.interpolate(fd.SpatialCoordinate(mesh)[0])
    step_and_check_energy(movement, 0.1)
    w = u.dat.data_ro
    np.testing.assert_allclose((w - 0.5) / (0.1 * 6 / 3), 1.5 - 5 * w**3, atol=1e-6)


SPIRAL = """
import firedrake as fd, fespiral
from fespiral.variational import Movement, Output, case_mesh
mesh = case_mesh("small.toml")
space = fd.FunctionSpace(mesh, "CG", 2)
movement = Movement(fd.Function(space), "isotropic", centers=[((0, 0), 1)], tolerance=1e-4)
output = Output(FOLDER)
for _ in range(3):
    movement.step(0.05)
    output.write(movement)
lengths = [fd.assemble(1 * fd.ds(tag, domain=mesh)) for tag in (1, 2)]
assert abs(lengths[0] - 24) < 1e-9 and 1 < lengths[1] < 1.3, lengths
"""


def test_a_cases_mesh_is_tagged_and_two_ranks_write_what_one_does(two_ranks):
    text = SMALL.replace("12.0", "3.0").replace("{ sides = 4 }", '"isotropic"')
    small_file(text=text.replace("[mesh]", "[mesh]\nadapt = false\ncore_radius = 0.2"))
    two_ranks.script(SPIRAL.replace("FOLDER", "'two'"))
    Path("one.py").write_text(SPIRAL.replace("FOLDER", "'one'"))
    runpy.run_path("one.py")
    steps = [fespiral.step_curves(fespiral.Result(name).snapshot()) for name in ("one", "two")]
    (one,), (two,) = ([shapely.LineString(step.points) for step in each] for each in steps)
    assert one.hausdorff_distance(two) < 1e-3
    assert one.coords[0 if one.coords[0][0] > 2 else -1] == pytest.approx((3, 0.15), abs=0.02)
    assert len(fespiral.plot("two", superpose=True, animation=False)) == 4


def test_an_output_does_not_replace_a_run():
    fespiral.run(small(NO_TRIALS | {"time.end": 0.1, "output.grid": 0}), "out")
    with pytest.raises(fespiral.InputError, match="holds the results of a run"):
        Output("out").write(Movement(field(box(2)), "isotropic"))
    assert fespiral.Result("out").summary["status"] == "finished"


def test_gmshs_physical_tags_reach_both_solvers(two_ranks):
    Path("tags.geo").write_text("""
        Point(1) = {0, 0, 0, 0.5}; Point(2) = {1, 0, 0, 0.5}; Point(3) = {3, 0, 0, 0.5};
        Point(4) = {3, 2, 0, 0.5}; Point(5) = {1, 2, 0, 0.5}; Point(6) = {0, 2, 0, 0.5};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
        Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
        Curve Loop(1) = {1, 7, 5, 6}; Curve Loop(2) = {2, 3, 4, -7};
        Plane Surface(1) = {1}; Plane Surface(2) = {2}; Recombine Surface{2};
        Physical Curve(4) = {1, 2}; Physical Surface(8) = {1}; Physical Surface(9) = {2};
    """)
    two_ranks.script("""if True:
        import firedrake as fd, fespiral.variational
        case = fespiral.make_case(
            domain={"file": "tags.geo"}, mesh={"refinements": 1}, time={"end": 1},
            law={"velocity": 1, "critical_radius": 1, "wulff": "isotropic"},
        )
        for mesh in (fespiral.Simulation(case).mesh, fespiral.variational.case_mesh(case)):
            parts = fd.ds(4, domain=mesh), fd.dx(8, domain=mesh), fd.dx(9, domain=mesh)
            sizes = [fd.assemble(1 * each) for each in parts]
            assert [round(size, 9) for size in sizes] == [3, 2, 4], sizes
    """)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"centers": [(0, 0)]}, "pairs of a position"),
        ({"centers": [((0.3, 0.1), 1)]}, "must lie in a hole"),
        ({"force": "1 + x"}, "force must be a number or"),
        ({"kinetic_wulff": {"side": 4}}, "did you mean kinetic_wulff.sides"),
        ({"beta": [1, 2]}, "beta: expected a formula"),
        ({"velocity": -1}, "must be positive"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(fespiral.InputError, match=message):
        Movement(field(box(2), lambda x, y: x), "isotropic", **arguments).step(0.1)


def test_other_elements_are_refused_and_a_failure_is_not_silent():
    with pytest.raises(fespiral.InputError, match="of degree 1 or 2"):
        Movement(fd.Function(fd.FunctionSpace(box(2), "DG", 1)), "isotropic")
    u = field(box(2), lambda x, y: x)
    with pytest.warns(fespiral.FespiralWarning, match="did not converge"):
        assert not Movement(u, "isotropic", max_iterations=1).step(0.1).converged
    before = u.dat.data_ro.copy()
    with pytest.raises(fespiral.ComputationError, match="finite and convex"):
        Movement(u, "isotropic", force=np.nan).step(0.1)
    np.testing.assert_array_equal(u.dat.data_ro, before)


def test_what_only_this_module_takes_is_pointed_to_it():
    mesh, python_pc = box(2), {"pc_type": "python", "pc_python_type": "firedrake.ASMStarPC"}
    for attempt in (
        lambda: small({"domain": mesh}),
        lambda: small({"bcs": [fd.DirichletBC(field(mesh).function_space(), 0, 1)]}),
        lambda: fespiral.Simulation(mesh),
        lambda: fespiral.Simulation(small(NO_TRIALS | {"solver.petsc": python_pc})),
    ):
        with pytest.raises(fespiral.InputError, match="fespiral.variational"):
            attempt()
    with pytest.warns(fespiral.FespiralWarning, match="fespiral.variational"):
        fespiral.Simulation(small(NO_TRIALS)).bcs = []
    assert case_mesh(small(NO_TRIALS)).num_cells() == len(small(NO_TRIALS).triangulate().triangles)


@pytest.mark.parametrize("script", ["pinned_step", "preserved_area", "latent_heat"])
def test_a_demo_meets_its_exact_result(script, capsys):
    runpy.run_path(str(ROOT / "demos" / f"{script}.py"))
    *found, exact = map(float, re.findall(r"\d\.\d+", capsys.readouterr().out))
    assert found and found == pytest.approx([exact] * len(found), rel=0.01)
