"""The hand-written parts of the solver, against definitions, exact solutions and plain UFL."""

import firedrake as fd
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial import Delaunay

from benchmarks.laws import LOPSIDED
from fespiral import InputError
from fespiral.analysis.curves import all_segments
from fespiral.analysis.surface import terraces
from fespiral.arrays import bearing, cross
from fespiral.mesh.triangulation import Triangulation
from fespiral.model import shapes
from fespiral.model.centers import Centers
from fespiral.output.snapshot import Snapshot
from fespiral.solver.helmholtz import Helmholtz, sparsity
from fespiral.solver.lift import Theta
from fespiral.solver.shrinkage import Shrinkage
from fespiral.solver.space import Space
from fespiral.solver.totals import Totals
from fespiral.solver.transport import fine_cells
from fespiral.solver.weight import Weight

from .cases import small

pytestmark = pytest.mark.quick

EXACT = {"ksp_type": "preonly", "pc_type": "lu"}
SHAPES = [shapes.regular(3), shapes.from_normals(*map(np.array, LOPSIDED.values())), shapes.Disc()]


def space_of(changes=None):
    case = small(changes)
    return Space(case.triangulate(), case.centers, fd.COMM_WORLD)


def test_a_core_gets_the_same_short_steps_however_many_fine_cells_lie_around_it():
    def steps_at_core(half_side):
        corners = [[-half_side] * 2, [half_side] * 2]
        space = space_of({"domain.rectangle": corners, "mesh.size": 0.6, "mesh.grading": 0.5})
        parts = fine_cells(space, travel=0.65)
        node = np.abs(np.hypot(*space.points.T) - 0.8).argmin()
        (steps,) = (part.steps for part in parts if node in part.places[part.sizes > 0])
        return steps

    assert steps_at_core(30) == steps_at_core(4) > 2


@pytest.mark.parametrize("spread", [(1, 1), (1, 0.001), (0, 1), (0.01, 0.01)])
def test_the_lift_among_many_centers_is_the_plain_sum_and_the_same_on_every_rank(spread):
    random = np.random.default_rng(1)
    positions, multiplicities = random.random((400, 2)) * spread, random.integers(-3, 4, 400)
    points = random.uniform(-0.3, 1.3, (2000, 2))
    points[:400, 1] = positions[:, 1]  # level with a center, and so some are on its branch cut
    triangles, centers = Delaunay(points).simplices, Centers(positions, multiplicities)
    lift = Theta(centers).lift(Triangulation(points, triangles))
    angles = bearing(points[:, None] - positions)
    np.testing.assert_allclose(2 * np.pi * lift.turns, angles @ multiplicities, rtol=0, atol=1e-11)
    rises = (angles[triangles] - angles[triangles[:, :1]] + np.pi) % (2 * np.pi) - np.pi
    theta = lift.theta(triangles)
    np.testing.assert_allclose(theta - theta[:, :1], rises @ multiplicities, rtol=0, atol=1e-10)
    for share in (slice(None, None, 7), slice(1), slice(0)):
        assert np.array_equal(Theta(centers).turns(points[share]), lift.turns[share])


def test_the_lifted_gradient_circulates_by_the_multiplicity_around_each_core():
    centers = [((-5, 0), 1), ((3, 0), -2), ((4, 6), 7), ((0, -7), 40)]
    space = space_of({"centers": [{"position": p, "multiplicity": m} for p, m in centers]})
    mesh = Triangulation(space.points, space.triangles)
    cell_of = {tuple(side): index // 3 for index, side in enumerate(mesh.sides())}
    sides = mesh.boundary()
    start, end = space.points[sides.T]
    gradient = space.theta_gradient().T[[cell_of[tuple(side)] for side in sides]]
    rise = np.sum(gradient * (end - start), axis=1)
    for position, multiplicity in centers:
        rim = np.hypot(*(start - position).T) < 0.5
        assert -rise[rim].sum() == pytest.approx(2 * np.pi * multiplicity)  # rims run clockwise
    assert rise.sum() == pytest.approx(0, abs=1e-9)


@given(
    st.lists(
        st.tuples(
            st.floats(-40, 40, allow_subnormal=False), st.floats(0.5, 2, allow_subnormal=False)
        ),
        min_size=3,
        max_size=8,
    ),
    st.tuples(st.floats(-6, 6, allow_subnormal=False), st.floats(-6, 6, allow_subnormal=False)),
)
def test_shrinkage_agrees_with_a_general_constrained_minimizer(facets, z):
    jitter, energies = np.array(facets).T
    angles = (np.arange(len(facets)) * 360 + jitter) / len(facets)
    try:
        shape = shapes.Polygon.from_facets(np.radians(angles), energies).hull()
        shapes.from_vertices(shape.vertices)
    except InputError:
        assume(False)
    z = np.array(z)
    # Minimize s + |d - z|²/2 over (d, s), with s >= q·d for every vertex q: that is, s = γ(d).
    best = minimize(
        lambda v: v[2] + np.sum((v[:2] - z) ** 2) / 2,
        [0, 0, 1],
        method="SLSQP",
        tol=1e-13,
        jac=lambda v: np.append(v[:2] - z, 1),
        constraints={"type": "ineq", "fun": lambda v: v[2] - shape.vertices @ v[:2]},
    )
    shrunk = z - Shrinkage(shape, fd.COMM_WORLD).project(z[:, None])[:, 0]
    np.testing.assert_allclose(shrunk, best.x[:2], atol=2e-5)


def test_isotropic_shrinkage_is_soft_thresholding():
    z = np.random.default_rng(0).normal(size=(2, 200))
    shrunk = z - Shrinkage(shapes.Disc(), fd.COMM_WORLD).project(z)
    np.testing.assert_allclose(shrunk, z * np.maximum(0, 1 - 1 / np.hypot(*z)), atol=1e-14)


def test_the_helmholtz_solve_is_of_second_order_on_a_manufactured_solution():
    errors, k = [], np.pi / 12
    for size in (1.0, 0.5, 0.25):
        space = space_of({"centers": [], "mesh": {"size": size}})
        (x, y), middle = space.points.T, space.points[space.triangles].mean(axis=1)
        exact = np.cos(k * x) * np.cos(k * y)  # with no flux through the boundary
        weight, penalty = 0.2 + 0.1 * np.sin(y / 5), 2 + x / 10
        source = (weight + 2 * k**2 * penalty) * exact + k / 10 * np.sin(k * x) * np.cos(k * y)
        helmholtz = Helmholtz(space, EXACT)
        helmholtz.inertia[:], helmholtz.penalty[:] = space.mass * weight, 2 + middle[:, 0] / 10
        helmholtz.refill()
        helmholtz.residual[:] = space.mass * source
        assert helmholtz.solve()
        errors.append(np.sqrt(space.mass @ (helmholtz.correction - exact) ** 2))
    assert np.all(np.log2(np.divide(errors[:-1], errors[1:])) > 1.8)


@pytest.mark.parametrize("wulff", SHAPES)
def test_the_refilled_matrix_and_the_fused_residual_are_those_of_the_ufl_forms(wulff):
    space, random = space_of(), np.random.default_rng(1)
    helmholtz, shrinkage = Helmholtz(space, EXACT), Shrinkage(wulff, space.comm)
    helmholtz.inertia[:] = random.uniform(1, 2, space.nodes)
    helmholtz.penalty[:] = random.uniform(0.1, 1, space.cells)
    helmholtz.assemble()
    assembled = helmholtz.matrix[:, :]
    helmholtz.refill()
    np.testing.assert_allclose(helmholtz.matrix[:, :], assembled, atol=1e-12)

    load, g, w = random.normal(size=(3, space.nodes))
    dual = random.normal(size=(2, space.cells))
    updated = shrinkage.project(dual + helmholtz.penalty * space.descent(w))
    helmholtz.assemble_residual(load - helmholtz.inertia * (w - g), 2 * updated - dual)
    assembled = helmholtz.residual.copy()
    shrinkage.sweep(helmholtz, load, g, w, dual)(1.0)
    np.testing.assert_allclose(helmholtz.residual, assembled, atol=1e-11)
    np.testing.assert_allclose(dual, updated, atol=1e-12)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_weight_of_a_plane_is_the_support_function_of_its_descent(shape, side):
    space, slope = space_of({"centers": []}), np.array([0.7, -0.4])
    psi = Weight(space, shape, space.points @ slope, np.full(space.nodes, 1.0 * side), 0, True)()
    np.testing.assert_allclose(psi[space.on_boundary == 0], shape.support(-slope))


def test_the_weight_looks_upwind_so_that_a_peak_can_sink_but_not_rise():
    space = space_of({"centers": []})
    top = np.argmin(np.hypot(*space.points.T))
    cone = -np.hypot(*(space.points - space.points[top]).T)
    rising, sinking = (
        Weight(space, shapes.Disc(), cone, np.full(space.nodes, side), 0, True)()[top]
        for side in (1.0, -1.0)
    )
    assert rising == 0 and sinking >= 1


def test_the_totals_of_straight_steps_are_exact():
    space = space_of({"centers": []})
    fields = 2 * np.pi * (space.points[:, :1].T + 0.5) / 5  # steps at x = -10.5, -5.5, ..., 9.5
    height = (-3 * 1.5 - 2 * 5 - 5 + 0 + 5 + 2 * 2.5) / 24
    assert Totals(space, fields, [shapes.Disc()])() == pytest.approx((height, 5 * 24, 5 * 24))


@pytest.mark.parametrize("layers", [1, 2])
def test_the_totals_the_curves_and_the_surface_agree(layers):
    space = space_of({"centers.0.multiplicity": 2})
    cone = -np.hypot(*space.points.T)
    fields = np.array([cone - layer * np.sin(space.points[:, 0]) for layer in range(layers)])
    snapshot = Snapshot(0, space.points, space.triangles, fields, space.centers)
    height, length, _ = Totals(space, fields, [shapes.Disc()] * layers)()
    pieces = np.vstack(all_segments(snapshot))
    assert length == pytest.approx(np.hypot(*(pieces[:, 1] - pieces[:, 0]).T).sum())

    surface = terraces(snapshot)
    tops, risers = surface.triangles[~surface.riser], surface.triangles[surface.riser]
    areas = Triangulation(surface.points[:, :2], tops).areas
    assert areas.min() > -1e-12 and areas.sum() == pytest.approx(space.area)
    lifted = space.lift.theta(space.triangles).mean(axis=1) / (2 * np.pi) @ space.areas
    volume = (height + layers - 1) * space.area + lifted
    assert areas @ surface.points[tops, 2].mean(axis=1) == pytest.approx(volume)
    a, b, c = surface.points[risers.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(length)


def test_steps_advance_to_their_left():
    space = space_of({"mesh.pattern": "rings"})  # whose cells are small beside the core
    snapshot = Snapshot(0, space.points, space.triangles, np.ones((1, space.nodes)), space.centers)
    start, end = all_segments(snapshot)[0].transpose(1, 0, 2)
    np.testing.assert_allclose(bearing(end), 1, atol=0.05)
    assert np.all(cross(end - start, [-np.sin(1), np.cos(1)] + 0 * start) > 0)


def test_the_matrix_pattern_is_right_beyond_the_square_root_of_the_32_bit_range():
    nodes = 70_000
    triangles = np.array([[0, 1, 2], [nodes - 3, nodes - 2, nodes - 1]], dtype=np.int32)
    own, foreign, slots = sparsity(triangles, nodes, np.arange(nodes, dtype=np.int32))
    rows, columns = np.divmod(own[slots], 2**32)
    assert not len(foreign) and len(own) == nodes + 12
    np.testing.assert_array_equal(rows, np.broadcast_to(triangles[:, :, None], slots.shape))
    np.testing.assert_array_equal(columns, np.broadcast_to(triangles[:, None], slots.shape))
