"""Meshes that follow the law: its metric, and the paths of its corners."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import fespiral
from benchmarks.laws import RECTANGLE
from fespiral import limits
from fespiral.mesh.grading import equilateral_side
from fespiral.preparation import pilot
from fespiral.preparation.pilot import mesh_for

from .cases import LAYERS, advanced, small

WIDE = {
    "domain.rectangle": [[-40, -40], [40, 40]],
    "mesh": {"size": 2.5, "core_size": 0.4, "grading": 0.2, "corner_size": 0.8},
    "time.end": 35.0,
    "output.every": 35.0,
}


def cells_near(mesh, points):
    corners = mesh.points[mesh.triangles]
    a, b = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    sizes = equilateral_side(np.abs(a[0] * b[1] - a[1] * b[0]) / 2)
    return sizes[KDTree(corners.mean(axis=1)).query(points)[1]]


def test_a_linear_image_of_a_case_is_solved_as_the_case_itself():
    half = np.sqrt(1.5)  # the square of the rectangle's area
    plain = {"mesh.adapt": False, "time.end": 12.0}
    square = small({**plain, "law.wulff": {"normals": [0, 90, 180, 270], "energies": [half] * 4}})
    corner = 12 * np.array([3, 0.5]) / half
    slender = small({**plain, "law.wulff": RECTANGLE, "domain.rectangle": [-corner, corner]})
    one, other = advanced(square), advanced(slender)
    assert other.nodes == pytest.approx(one.nodes, rel=0.05)
    assert len(other.history) == pytest.approx(len(one.history), rel=0.05)
    first, second = one.history, other.history
    assert second["mean_height"][-1] == pytest.approx(first["mean_height"][-1], rel=0.01)
    assert second["iterations"].mean() == pytest.approx(first["iterations"].mean(), rel=0.3)


def test_cells_are_small_where_the_exact_corners_pass_and_nowhere_else():
    case = small(WIDE)
    mesh, spiral = mesh_for(case), fespiral.track(case)
    corners = np.vstack([spiral.polyline(time, 1.0)[1:-1] for time in np.linspace(20, 35, 16)])
    assert np.median(cells_near(mesh, corners[np.hypot(*corners.T) > 24])) < 2.5 / 2
    assert cells_near(mesh, [[0, 36], [-36, 0], [-36, -36]]).min() > 1.8


def test_cells_are_small_where_two_spirals_collide():
    centers = [{"position": [-30, 0]}, {"position": [30, 0]}]
    case = small({**WIDE, "centers": centers, "law.wulff": "isotropic", "time.end": 50.0})
    seam = np.column_stack([np.zeros(61), np.linspace(-30, 30, 61)])
    assert np.mean(cells_near(mesh_for(case), seam) < 1.4) > 0.3


def test_cells_are_small_where_two_facets_meet_head_on():
    steps = [{"points": [[-20, 40], [-20, -40]]}, {"points": [[30, -40], [30, 40]]}]
    case = small({**WIDE, "centers": [], "initial.steps": steps})
    seam = np.column_stack([np.full(21, 5), np.linspace(-30, 30, 21)])
    assert np.median(cells_near(mesh_for(case), seam)) < 1.1


@pytest.mark.parametrize(
    "changes",
    [
        LAYERS,
        {"law.force": "1 - t/200 + x/200"},
        {"initial.steps": [{"points": [[0, 0], [20, 0], [20, -40]]}]},
    ],
    ids=["layers", "varying", "drawn"],
)
def test_any_case_is_adapted_and_always_alike(changes):
    case = small(WIDE | changes)
    first = mesh_for(case)
    pilot._last_pilot.clear()
    np.testing.assert_array_equal(mesh_for(case).points, first.points)
    assert 1.02 < len(first.points) / len(case.triangulate().points) < 1.2 + pilot.BUDGET


def test_adapting_keeps_to_the_limit_of_nodes(monkeypatch):
    case = small({**WIDE, "mesh.corner_size": 0.2})
    limit = round(1.4 * len(case.triangulate().points))
    assert len(mesh_for(case).points) > limit
    monkeypatch.setattr(limits, "NODES", limit)
    assert len(mesh_for(case).points) <= limit


def test_an_extended_run_keeps_its_adapted_mesh():
    early = small({**WIDE, "time.end": 25.0, "solver.core_correction": False})
    nodes = fespiral.run(early, "out").summary["nodes"]
    later = fespiral.run(early.changed({"time.end": 30.0}), "out", resume=True)
    assert later.summary["nodes"] == nodes > len(early.triangulate().points)


def test_the_mesh_command_gives_the_mesh_of_a_run_which_a_case_takes_as_it_is(cli):
    flags = "--set", "domain.rectangle=[[-40,-40],[40,40]]", "time.end=35", "mesh.size=2.5"
    small()
    assert cli("mesh", "small.toml", "--out", "adapted.msh", *flags)[0] == 0
    case = small({"domain.rectangle": [[-40, -40], [40, 40]], "time.end": 35, "mesh.size": 2.5})
    own = case.changed({"domain": {"file": "adapted.msh"}, "mesh": {}})
    nodes = len(mesh_for(own).points)
    assert nodes == len(mesh_for(case).points) > len(case.triangulate().points)
    with pytest.raises(fespiral.InputError, match="mesh.adapt"):
        own.changed({"mesh.adapt": True})
