"""Meshes whose cells are aligned with the facets."""

import json

import h5py
import numpy as np
import pytest
import shapely

import fespiral
from benchmarks import alignment, laws
from fespiral.arrays import cross
from fespiral.case.tracked import exact_growth_rate
from fespiral.mesh.check import core_radii, outline_and_holes
from fespiral.mesh.grading import equilateral_side
from fespiral.mesh.session import write_msh
from fespiral.output.checkpoint import Checkpoint
from fespiral.preparation.core_areas import Cores

from .cases import LAYERS, NO_TRIALS, advanced, small
from .test_physics import assert_met

UNCORRECTED = {"solver.core_correction": False}
ALIGNED = {
    "triangle": laws.random_image(3, 1)["wulff"],
    "parallelogram": laws.random_image(4, 2)["wulff"],
    "trapezoid": laws.TRAPEZOID,
    "uneven hexagon": laws.UNEVEN_HEXAGON,
}


def aligned_share(mesh, wulff, cells):
    """Of these cells, the share whose corners lie on two lines of each facet's direction."""
    heights = np.sort(mesh.points[mesh.triangles[cells]] @ wulff.normals.T, axis=1)
    gaps = np.diff(heights, axis=1)
    return np.mean(np.all(gaps.min(axis=1) < 1e-7 * gaps.max(axis=1), axis=1))


@pytest.mark.parametrize("name", ALIGNED)
def test_cells_are_aligned_wherever_a_facet_can_rest(name):
    centers = [{"position": [-20.3, 1.7]}, {"position": [19.1, -3.2], "multiplicity": -1}]
    wide = {"domain.rectangle": [[-40, -30], [40, 30]], "mesh.size": 2.4}
    case = small({"law.wulff": ALIGNED[name], "centers": centers, **wide})
    mesh, wulff = case.triangulate(), case.laws[0].wulff
    middles = shapely.points(mesh.points[mesh.triangles].mean(axis=1))
    assert case.numerics.pattern == "lattice"
    assert aligned_share(mesh, wulff, np.arange(len(middles))) > 0.6
    for position in case.centers.positions:
        for ray in wulff.tangents * wulff.lengths[:, None]:
            line = shapely.LineString(position + np.outer([0.6, 1], ray))
            assert aligned_share(mesh, wulff, shapely.dwithin(line, middles, 0.2)) == 1
            offsets = mesh.points - position
            assert np.sum((np.abs(cross(offsets, ray)) < 1e-8) & (offsets @ ray > 0)) > 8


@pytest.mark.parametrize(
    ("domain", "area"),
    [
        ({"rectangle": [[-9, -6], [12, 6]]}, 252),
        ({"disc": {"center": [1, 0], "radius": 10}}, 100 * np.pi),
        ({"polygon": [[-9, -9], [9, -9], [9, 3], [3, 3], [3, 9], [-9, 9]]}, 288),
    ],
)
def test_the_lattice_fills_the_domain_around_round_cores(domain, area):
    positions = [[-4, 0], [0, 0], [0.07, 0.05]]
    centers = [{"position": each} for each in positions]
    case = small({"domain": domain, "centers": centers, "law.wulff": {"sides": 3, "rotation": 11}})
    mesh = case.triangulate()
    outline, holes = outline_and_holes(mesh)
    assert outline.polygon.area == pytest.approx(area, rel=3e-3)
    np.testing.assert_allclose(core_radii(holes, case.centers), case.core_radii)
    assert min(len(hole.exterior.coords) for hole in holes) > 12
    assert mesh.smallest_angles().min() > 12
    assert equilateral_side(mesh.areas.max()) < 1.5 * case.numerics.mesh.size


def test_the_nodes_are_about_as_many_as_the_limit_counts():
    case = small()
    nodes = len(case.triangulate().points)
    assert case.numerics.mesh.estimate_nodes(case.domain) == pytest.approx(nodes, rel=0.4)


def test_a_case_always_gets_the_same_mesh():
    first, second = (small({"domain.boundary": "open"}).triangulate() for _ in range(2))
    np.testing.assert_array_equal(first.points, second.points)
    np.testing.assert_array_equal(first.triangles, second.triangles)


@pytest.mark.parametrize(
    ("changes", "pattern"),
    [
        ({"law.wulff": {"sides": 5}}, "rings"),
        ({"law.wulff": {"sides": 5}} | UNCORRECTED, "lattice"),
        ({"law.wulff": {"sides": 60}} | UNCORRECTED, "rings"),
        ({"law.wulff": "isotropic"} | UNCORRECTED, "rings"),
        ({"law.wulff": {"normals": [0, 88, 180, 272]}}, "rings"),  # its lattice would be slivers
        ({"law.wulff": {"normals": [0, 90.1, 179.9, 270]}}, "lattice"),
        ({"law.beta": [1, 1, 1, 8]}, "rings"),
        ({"solver.scheme": "paper"}, "rings"),
        ({"mesh.pattern": "rings"}, "rings"),
        (LAYERS, "rings"),
        (LAYERS | {"layers.1.wulff.rotation": 60}, "lattice"),
    ],
)
def test_the_pattern_follows_the_directions_of_the_facets(changes, pattern):
    assert small(changes).tables["mesh"]["pattern"] == pattern


@pytest.mark.parametrize(
    "changes", [{"law.wulff": "isotropic"}, {"law.wulff.sides": 8, "centers": []}, LAYERS]
)
def test_a_lattice_is_refused_where_none_fits(changes):
    with pytest.raises(fespiral.InputError, match="mesh.pattern.*three directions"):
        small(changes | {"mesh.pattern": "lattice"})


@pytest.mark.parametrize(
    "wulff", [laws.LOPSIDED, {"sides": 8}, laws.random_image(7, 3)["wulff"], laws.KITE]
)
def test_a_fan_has_nodes_on_every_ray_and_a_row_beside_it(wulff):
    """A young facet leaves its ray towards its own normal. A negative center has opposite rays."""
    centers = [{"position": [-20.3, 1.7]}, {"position": [19.1, -3.2], "multiplicity": -1}]
    wide = {"domain.rectangle": [[-40, -30], [40, 30]], "mesh.size": 2.4}
    case = small({"law.wulff": wulff, "centers": centers, **wide, **UNCORRECTED})
    mesh, wulff = case.triangulate(), case.laws[0].wulff
    corners = mesh.points[mesh.triangles]
    assert outline_and_holes(mesh)[0].polygon.area == pytest.approx(4800)
    for position, sense in zip(case.centers.positions, (1, -1), strict=True):
        for normal, tangent, length in zip(
            wulff.normals, wulff.tangents, wulff.lengths, strict=True
        ):
            ahead, along = (corners - position) @ normal, (corners - position) @ (-sense * tangent)
            beside = (ahead.min(axis=1) < 1e-7) & (ahead.max(axis=1) > 1e-7)
            beside &= (along.min(axis=1) > 0.9) & (along.max(axis=1) < length + 0.9)
            assert beside.sum() > 2 and len(np.unique(np.round(ahead[beside], 6))) == 2


def test_the_finest_cells_reach_as_far_as_they_are_told():
    mesh = small({"mesh.core_reach": 8}).triangulate()
    within = np.hypot(*mesh.points[mesh.triangles].mean(axis=1).T) < 5
    assert equilateral_side(mesh.areas[within].max()) < 1.2 * 0.3
    with pytest.raises(fespiral.InputError, match="mesh.core_reach"):
        small({"mesh.core_reach": 8, "law.wulff": "isotropic"})


@pytest.mark.parametrize("force", [1, -1])
def test_on_a_fan_a_pentagon_grows_and_dissolves_at_its_exact_rate_uncorrected(force):
    changes = {"law.wulff": laws.LOPSIDED, "law.force": force, "domain.boundary": "open"}
    changes |= {"time": {"until_steady": True}, "mesh.core_reach": 5, "output": {}}
    case = small(changes | UNCORRECTED)
    assert advanced(case).growth_rate().rate == pytest.approx(exact_growth_rate(case), rel=0.02)


@pytest.mark.parametrize("sides", [3, 4])
def test_centers_of_either_sign_share_one_correction_if_they_are_mirror_images(sides):
    centers = [{"position": [-5, 0]}, {"position": [5, 0], "multiplicity": -1}]
    cores = Cores(small({"centers": centers, "law.wulff": {"sides": sides, "rotation": 20}}))
    assert cores.core(0, 0, 1.0) == cores.core(0, 1, 1.0)


def test_layers_that_are_turned_copies_share_one_correction():
    cores = Cores(fespiral.load_case("cystine-loops"))
    assert len({cores.core(layer, 0, 1.0) for layer in range(6)}) == 1


@pytest.mark.parametrize("pattern", ["lattice", "rings"])
def test_a_users_mesh_is_corrected_as_the_pattern_that_it_has(pattern, tmp_path):
    write_msh(small({"mesh.pattern": pattern}).triangulate(), tmp_path / "own.msh")
    case = small({"domain": {"file": "own.msh"}, "mesh": {}})
    assert bool(Cores(case).core(0, 0, 1.0).lattice) == (pattern == "lattice")


def test_a_run_on_rings_goes_on_with_them_and_the_summary_says_so(tmp_path):
    plain = NO_TRIALS | {"time.end": 1.0}
    first = fespiral.run(small(plain | {"mesh.pattern": "rings"}), "out")
    record = Checkpoint(tmp_path / "out" / "checkpoint.h5").record
    del record["case"]["values"]["mesh.pattern"]  # as before there was the key
    record["case"]["given"].remove("mesh.pattern")
    with h5py.File("out/checkpoint.h5", "r+") as file:
        del file["record"]
        file["record"] = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    later = fespiral.run(small(plain | {"time.end": 2.0}), "out", resume=True)
    assert (later.summary["mesh"], later.summary["nodes"]) == ("rings", first.summary["nodes"])
    for table in ("mesh", "solver"):
        assert later.summary["case"][table] == first.summary["case"][table]
    assert fespiral.run(small(plain), "new").summary["mesh"] == "lattice"


def test_without_the_correction_a_parallelogram_grows_at_nearly_its_exact_rate():
    assert_met([alignment.uncorrected(ALIGNED["parallelogram"], 1, {})])
