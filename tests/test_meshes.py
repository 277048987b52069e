"""Meshes that we make, meshes that users bring, and steps drawn on them."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import fespiral
from fespiral.mesh.check import outline_and_holes
from fespiral.mesh.partition import partition, z_order
from fespiral.mesh.read import read_mesh
from fespiral.mesh.session import gmsh_session
from fespiral.preparation.pilot import mesh_for

from .cases import ROOT, advanced, finish, small, small_file, start

FACE = """\
SetFactory("OpenCASCADE");
Rectangle(1) = {-8, -8, 0, 16, 16};
Disk(2) = {0, 0, 0, 0.4};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Mesh.MeshSizeMax = 0.8;
Mesh.MeshSizeFromCurvature = 12;
"""
L_SHAPE = {"polygon": [[-9, -9], [9, -9], [9, 3], [3, 3], [3, 9], [-9, 9]]}


def saved(script=FACE, version=4.1, binary=False, dimension=2):
    Path("face.geo").write_text(script)
    with gmsh_session() as gmsh:
        gmsh.merge("face.geo")
        if "Mesh 2;" not in script:
            gmsh.model.mesh.generate(dimension)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write("face.msh")
    return "face.msh"


def on_file(name, **changes):
    return small({"domain": {"file": str(name)}, "mesh": {}, "time.end": 2.0, **changes})


@pytest.mark.parametrize(
    ("domain", "area"),
    [
        ({"rectangle": [[-9, -6], [12, 6]]}, 252),
        ({"disc": {"center": [1, 0], "radius": 10}}, 100 * np.pi),
        (L_SHAPE, 288),
    ],
)
def test_a_domain_is_meshed_with_rings_around_its_holes(domain, area):
    case = small({"domain": domain, "centers": [{"position": [x, 0]} for x in (-4, 0)]})
    case = case.changed({"mesh.pattern": "rings"})
    mesh = case.triangulate()
    assert mesh.areas.min() > 0 and mesh.smallest_angles().min() > 20
    assert mesh.areas.sum() == pytest.approx(area - 2 * np.pi * 0.2**2, rel=3e-3)
    holes = sorted(hole.centroid.x for hole in outline_and_holes(mesh)[1])
    np.testing.assert_allclose(holes, [-4, 0], atol=1e-3)
    middles = mesh.points[mesh.triangles].mean(axis=1)
    distance = np.minimum(np.hypot(*middles.T), np.hypot(*(middles + [4, 0]).T)) - 0.2
    ratio = mesh.side_lengths().mean(axis=1) / case.numerics.mesh.cell_size(distance, 0.2)
    assert 0.5 < ratio.min() < ratio.max() < 1.4
    assert case.numerics.mesh.estimate_nodes(case.domain) == pytest.approx(
        len(mesh.points), rel=0.4
    )


def test_the_mesh_command_writes_a_file_that_a_case_can_use(cli):
    status, out, _ = cli("mesh", small_file(), "--out", "new/w.msh")
    mesh = on_file("new/w.msh").triangulate()
    assert status == 0 and f"{len(mesh.points):,} nodes" in out and "angle" in out
    np.testing.assert_allclose(mesh.points, mesh_for(small()).points, atol=1e-12)
    assert cli("mesh", small_file(), "--out", "new/w.msh")[0] == 2


@pytest.mark.parametrize(
    ("name", "demo"), [("one_center", "triangle"), ("two_centers", "square-pair")]
)
def test_the_papers_domains(name, demo):
    file = {"file": str(ROOT / "meshes" / f"{name}.geo")}
    case = fespiral.load_case(demo, {"domain": file, "mesh": {}})
    np.testing.assert_allclose(case.core_radii, 0.002)
    assert case.domain.polygon.area == pytest.approx(9)


@pytest.mark.parametrize(
    ("extra", "version", "binary"),
    [
        ("", 2.2, False),
        ("Point(99) = {30, 30, 0};", 2.2, True),
        ('Physical Surface("a") = {3}; Physical Surface("b") = {3};', 2.2, False),
        ('Physical Surface("a") = {3};', 4.1, True),
        ("ReverseMesh Surface{3};", 4.1, False),
    ],
)
def test_formats_groups_unused_nodes_and_clockwise_cells_give_the_same_mesh(extra, version, binary):
    name = saved(FACE + extra + "\n", version, binary)
    mesh = on_file(name).triangulate()
    plain = on_file(small_file("plain.geo", FACE)).triangulate()
    assert mesh.areas.min() > 0 and len(mesh.points) == len(plain.points)
    np.testing.assert_allclose(np.sort(mesh.areas), np.sort(plain.areas))


ISLAND = """Disk(7) = {4, 4, 0, 1.5};
BooleanDifference(8) = {Surface{3}; Delete;}{Surface{7};};
Physical Surface("face") = {8};
"""


def assert_same_mesh(first, second):
    """Whatever the order of their nodes and cells."""
    middles = [mesh.points[mesh.triangles].mean(axis=1) for mesh in (first, second)]
    assert (len(first.points), len(middles[0])) == (len(second.points), len(middles[1]))
    assert KDTree(middles[0]).query(middles[1])[0].max() < 1e-9


@pytest.mark.parametrize(
    ("extra", "area"),
    [
        (ISLAND, 256 - np.pi * 1.5**2),
        (ISLAND.replace("{8}", "{-8}") + "Mesh 2; PartitionMesh 2;", 256 - np.pi * 1.5**2),
        (ISLAND.replace("Physical", "Coherence; Physical") + "Mesh.SaveAll = 1;", 256),
        ("Mesh.ScalingFactor = 0.5; Mesh.FirstNodeTag = 500; Mesh.FirstElementTag = 90;", 64),
        ('Extrude {0, 0, -1} {Surface{3};} Physical Surface("top") = {3};', 256),
    ],
    ids=["obstacle", "partitioned", "all saved", "scaled and renumbered", "top of a solid"],
)
def test_a_script_gives_the_mesh_that_gmsh_saves_from_it(extra, area):
    mesh = read_mesh(Path(small_file("script.geo", f"{FACE}{extra}\n")))
    assert mesh.areas.sum() == pytest.approx(area, rel=4e-3)
    assert_same_mesh(mesh, read_mesh(Path(saved(f"{FACE}{extra}\n"))))


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_partitioned_mesh_after_comments_can_be_refined(version):
    whole = read_mesh(Path(saved()), 1)
    path = Path(saved(FACE + "Mesh 2; PartitionMesh 3;\n", version))
    path.write_bytes(b"$Comments\r\n$MeshFormat is below\r\n$EndComments\r\n" + path.read_bytes())
    assert_same_mesh(read_mesh(path, 1), whole)


def test_a_callers_gmsh_session_and_ours_leave_each_other_alone():
    def callers_nodes(interruption):
        with gmsh_session() as gmsh:
            gmsh.model.occ.addRectangle(0, 0, 0, 5, 3)
            gmsh.model.occ.synchronize()
            for name, value in (("MeshSizeFactor", 3), ("RecombineAll", 1), ("ElementOrder", 2)):
                gmsh.option.setNumber(f"Mesh.{name}", value)
            gmsh.write("before.opt")
            interruption()
            gmsh.write("after.opt")
            gmsh.model.mesh.generate(2)
            return gmsh.model.mesh.getNodes()[1]

    alone = small().triangulate()
    undisturbed = callers_nodes(lambda: None)
    disturbed = callers_nodes(lambda: assert_same_mesh(small().triangulate(), alone))
    np.testing.assert_array_equal(disturbed, undisturbed)
    before, after = (Path(f"{name}.opt").read_text().splitlines() for name in ("before", "after"))
    assert all("read-only" in line for line in set(before) ^ set(after))


def test_quadrilaterals_are_halved_and_grow_the_same_spiral():
    triangles = advanced(on_file(small_file("t.geo", FACE)))
    quads = advanced(on_file(saved(FACE + "Recombine Surface{3};\n")))
    heights = [each.history["mean_height"][-1] for each in (triangles, quads)]
    assert heights[1] == pytest.approx(heights[0], rel=0.03)
    assert heights[0] == pytest.approx(2 * 8 / 256, rel=0.15)  # a facet of length 8 has moved by 2


@pytest.mark.parametrize(
    ("script", "dimension", "changes", "message"),
    [
        (FACE + "Mesh.ElementOrder = 2;\n", 2, {}, "curved or high-order"),
        ('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};\n', 3, {}, "3D"),
        (FACE + 'Physical Curve("rim") = {1};\n', 2, {}, "no triangles"),
        (FACE, 2, {"centers.0.position": [3, 3]}, r"no hole around centers.0 at \(3, 3\)"),
        (FACE, 2, {"centers.0.position": [0.37, 0.05]}, "too coarse for the branch lift"),
    ],
    ids=["curved", "solid", "groups", "no hole", "coarse hole"],
)
def test_unusable_meshes_are_refused_with_the_cause(script, dimension, changes, message):
    with pytest.raises(fespiral.InputError, match=f"domain.file: .*{message}"):
        on_file(saved(script, dimension=dimension), **changes)


def test_damaged_files_are_refused():
    data = Path(saved()).read_bytes()
    for name, content in (("cut.msh", data[: len(data) // 2]), ("bad.geo", b"Point(1 = ;\n")):
        Path(name).write_bytes(content)
        with pytest.raises(fespiral.InputError, match=name):
            on_file(name)


@pytest.mark.parametrize("start", ["", "$Comments\n$EndComments\n"])
def test_a_script_that_is_called_a_mesh_is_not_run(start):
    name = small_file("script.msh", f'{start}Printf("ran") > "{Path.cwd()}/ran";\n')
    with pytest.raises(fespiral.InputError, match="not a Gmsh mesh"):
        on_file(name)
    assert not Path("ran").exists()


@pytest.mark.parametrize("domain", [L_SHAPE, {"disc": {"radius": 9}}])
def test_drawn_steps_come_back_where_they_were_drawn(domain):
    drawn = [
        {"points": [[-4, 0], [-4, -4], [-12, -4]]},
        {"points": [[0, 0], [2, -2], [5, 0]]},
        {"points": [[-5, 3], [-5, 6], [-1, 6], [-1, 3]], "closed": True},
    ]
    centers = [{"position": [x, 0], "multiplicity": m} for x, m in ((-4, 1), (0, 1), (5, -1))]
    case = small({"domain": domain, "centers": centers, "initial.steps": drawn, "mesh.size": 0.4})
    steps = fespiral.step_curves(fespiral.Simulation(case).snapshot())
    assert len(steps) == 3
    for step in case.initial:
        line = shapely.LineString(step.points).intersection(case.domain.polygon)
        found = min(steps, key=lambda s: line.hausdorff_distance(shapely.LineString(s.points)))
        assert line.hausdorff_distance(shapely.LineString(found.points)) < 0.3
        assert found.closed == step.closed
        if step.closed:
            assert not shapely.LinearRing(found.points).is_ccw
        else:
            assert np.hypot(*(found.points[0] - step.points[0])) < 0.3


@pytest.mark.parametrize("ranks", [2, 3, 5])
def test_every_rank_gets_its_share_of_the_cells_and_of_an_outlying_core(ranks):
    mesh = fespiral.load_case("triangle", {"centers.0.position": [0.4, -0.7]}).triangulate()
    parts = partition(mesh, ranks)
    assert np.array_equal(np.sort(np.concatenate(parts)), np.arange(len(mesh.triangles)))
    assert np.ptp([len(part) for part in parts]) <= 2
    in_core = np.hypot(*(mesh.points[mesh.triangles].mean(axis=1) - [0.4, -0.7]).T) < 0.1
    assert max(in_core[part].sum() for part in parts) < 1.5 * in_core.sum() / ranks


def test_the_z_order_keeps_each_quadrant_together_at_every_scale():
    grid = np.random.default_rng(0).permutation(np.argwhere(np.ones((64, 64))))
    ordered = grid[z_order(1e-9 * (grid - 7.0))]
    for side in (2, 4, 8, 16, 32):
        assert (np.ptp(ordered.reshape(-1, side**2, 2), axis=1) == side - 1).all()


def test_gmsh_out_of_memory_says_so():
    script = f"""
import resource, gmsh, fespiral
case = fespiral.load_case("{small_file()}", {{"mesh.size": 0.03, "mesh.pattern": "rings"}})
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 40 * 2**20,) * 2)
case.triangulate()
"""
    last = finish(start(python=("-c", script)))[2].splitlines()[-1]
    assert "ComputationError: Gmsh could not mesh" in last and "out of memory" in last
