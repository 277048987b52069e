"""What a run writes, read back by the libraries that users read it with."""

import dataclasses
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from gsffile import read_gsf
from matplotlib.figure import Figure
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

import fespiral
from fespiral.analysis.growth import growth_rate
from fespiral.arrays import bearing
from fespiral.face.demos import demos
from fespiral.output import paraview, vtk_xml
from fespiral.output.files import write_csv
from fespiral.output.folder import clear_run

from .cases import LAYERS, ROOT, SMALL, advanced, small, small_file
from .short_demos import PAPERS_GRID

pytestmark = [pytest.mark.pictures, pytest.mark.quick]


def last_frame(path):
    entries = list(ElementTree.parse(path).iter("DataSet"))
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(Path(path).parent / entries[-1].get("file")))
    reader.Update()
    return [float(entry.get("timestep")) for entry in entries], reader.GetOutput()


def test_a_run_writes_what_the_interface_promises(cli):
    status, out, err = cli("run", small_file(), "--set", "output.step_height=0.5")
    folder = Path("results/small")
    assert (status, err) == (0, "") and "\r" not in out and f"Results are in {folder}" in out
    snapshot = advanced(small()).snapshot()
    result = fespiral.Result(folder)

    times, grid = last_frame(folder / "solution.pvd")
    assert times == [0, 2, 4, 6] and grid.GetNumberOfPoints() == result.summary["nodes"]
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    np.testing.assert_allclose(u, snapshot.fields[0], atol=0.05)

    lines = last_frame(folder / "steps.pvd")[1]
    assert lines.GetNumberOfLines() == 1 and lines.GetCellData().GetArray("layer").GetValue(0) == 0
    length = np.linalg.norm(
        np.diff(vtk_to_numpy(lines.GetPoints().GetData()), axis=0), axis=1
    ).sum()
    history = result.history
    assert length == pytest.approx(history["step_length"][-1])
    assert history.dtype.names[:5] == (
        "time",
        "mean_height",
        "step_length",
        "iterations",
        "residual",
    )
    assert len(history) == result.summary["steps"] and history["time"][-1] == 6

    surface = last_frame(folder / "surface.pvd")[1]
    heights = np.load(folder / "heights.npy")
    low, high = surface.GetBounds()[4:]
    # The extremes lie on the core's rim, which the nearest pixel sees under a slightly other angle.
    off = 0.5 * (24 / 512) / (2 * np.pi * result.summary["case"]["mesh"]["core_radius"])
    np.testing.assert_allclose([np.nanmin(heights), np.nanmax(heights)], [low, high], atol=off)
    initial = fespiral.height_map(result.snapshot(0))[0]
    assert np.nanmean(heights / 0.5 - initial) == pytest.approx(history["mean_height"][-1], 0.01)

    summary = json.loads((folder / "summary.json").read_text())
    assert summary["case"]["time"]["step"] > 0 and summary["versions"]["firedrake"]
    assert summary["unconverged_steps"] == 0 and summary["timings"]["total"] > 0
    assert summary["growth_rate"] is None and "longer" in summary["growth_rate_hint"]
    assert np.asarray(Image.open(folder / "final.png")).std() > 10


def test_meshio_and_vtk_read_the_same_frames():
    result = fespiral.run(small({**LAYERS, "time.end": 2.0}), "out")
    arrays = {"solution": {"u", "u_0", "u_1"}, "surface": {"height", "layer", "riser"}}
    for name, expected in arrays.items():
        mesh, grid = meshio.read(f"out/{name}/{name}_0001.vtu"), last_frame(f"out/{name}.pvd")[1]
        assert {*mesh.point_data, *mesh.cell_data} == expected
        np.testing.assert_array_equal(mesh.points, vtk_to_numpy(grid.GetPoints().GetData()))
        corners = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
        np.testing.assert_array_equal(mesh.cells_dict["triangle"].ravel(), corners)
        for key, values in mesh.point_data.items():
            np.testing.assert_array_equal(values, vtk_to_numpy(grid.GetPointData().GetArray(key)))
    u = meshio.read("out/solution/solution_0001.vtu").point_data["u_1"]
    np.testing.assert_array_equal(u, result.snapshot().fields[1])


def test_an_empty_piece_keeps_its_arrays():
    at_cells = {"layer": np.empty(0, np.int32), "riser": np.empty(0, np.uint8)}
    piece = vtk_xml.triangle_grid(np.empty((0, 2)), np.empty((0, 3)), {}, at_cells)
    Path("piece.vtu").write_bytes(piece)
    Path("series.pvd").write_bytes(vtk_xml.time_series([(0, "piece.vtu")], "a comment"))
    data = last_frame("series.pvd")[1].GetCellData()
    assert [data.GetArrayName(i) for i in range(data.GetNumberOfArrays())] == ["layer", "riser"]


def test_a_frame_takes_further_arrays_and_sets_of_points():
    simulation, folder = fespiral.Simulation(small({"mesh.adapt": False})), Path()
    local = simulation.local_snapshot()
    middles = local.points[local.triangles].mean(axis=1)
    marks = {"births": np.array([[1.0, 2.0, 5.0], [3.0, 4.0, 6.0]]), "stoppers": np.empty((0, 3))}
    local = dataclasses.replace(local, marks=marks)
    extras = paraview.Extras({"right": local.points[:, 0] > 0}, {"middle": middles})
    frame = paraview.write_frame(folder, 0, local, 1.0, simulation.comm, extras)
    paraview.write_series(folder, [frame])

    mesh = meshio.read(frame["solution"])
    np.testing.assert_array_equal(mesh.point_data["right"], mesh.points[:, 0] > 0)
    corners = mesh.points[mesh.cells_dict["triangle"]]
    np.testing.assert_allclose(mesh.cell_data["middle"][0], corners.mean(axis=1), atol=1e-12)
    read = last_frame("births.pvd")[1]
    assert vtk_to_numpy(read.GetPoints().GetData()).tolist() == [[1, 2, 0], [3, 4, 0]]
    assert vtk_to_numpy(read.GetPointData().GetArray("radius")).tolist() == [5, 6]
    assert (read.GetNumberOfVerts(), last_frame("stoppers.pvd")[1].GetNumberOfVerts()) == (2, 0)
    np.testing.assert_equal(paraview.read_marks(folder, 0), marks)
    drawn = local.draw(Figure().subplots(), pixels=20).axes.collections
    assert [[1, 2], [3, 4]] in [each.get_offsets().tolist() for each in drawn]
    clear_run(folder)
    assert [path.name for path in folder.iterdir()] == ["small.toml"]


def test_a_face_far_from_the_origin_keeps_its_surface_sharp():
    box, center = [[1e7 - 12, -12], [1e7 + 12, 12]], [1e7, 0]
    far = {"domain.rectangle": box, "centers.0.position": center, "mesh.core_radius": 0.2}
    fespiral.run(small({**far, "time.end": 0.2}))
    points = meshio.read("results/small/surface/surface_0001.vtu").points
    assert np.hypot(*(points[:, :2] - center).T).min() == pytest.approx(0.2, rel=0.05)


def test_a_folder_with_frames_in_lz4_opens(cli):
    result = fespiral.Result(shutil.copytree(ROOT / "tests/data/lz4-frames", "old"))
    angles = [bearing(step.points) for step in fespiral.step_curves(result.snapshot(0))]
    np.testing.assert_allclose([np.abs(each).mean() for each in angles], [0, np.pi], atol=0.01)
    assert len(result.snapshot().points) == result.summary["nodes"]
    assert cli("plot", "old", "--no-animation")[0] == 0


def test_a_run_says_which_centers_it_read(cli):
    Path("centers.csv").write_text("x,y,m\n-5,0,1\n0,4,-1\n5,1,1\n")
    out = cli("run", small_file(), "--set", "centers=centers.csv", "time.end=0.2")[1]
    assert out.splitlines()[1] == "small: read 3 centers (2 positive, 1 negative)"
    assert fespiral.Result("results/small").summary["centers"] == {"positive": 2, "negative": 1}


@pytest.mark.parametrize("flag", [True, False])
def test_petsc_flags_are_switched_by_true_and_false(flag, capfd):
    options = dict.fromkeys(("ksp_monitor", "ksp_converged_reason", "pc_jacobi_abs"), flag)
    fespiral.Simulation(small({"solver.petsc": options})).step()
    out = capfd.readouterr().out
    assert ("KSP Residual norm" in out, "converged due to" in out) == (flag, flag)


def test_heights_have_no_branch_cut():
    heights = fespiral.height_map(advanced(small({"initial.angle": 45})).snapshot(), 200)[0]
    jumps = np.abs(np.diff(heights[:, :60], axis=0))  # across the negative x axis, far out
    assert jumps.max() < 0.01


def test_gwyddion_gets_metres_with_its_rows_from_the_top():
    box = [[-12, -6], [12, 6]]
    case = small({"domain.rectangle": box, "output.length_unit": "nm", "output.grid": 64})
    folder = fespiral.run(case).folder
    heights, (image, header) = np.load(folder / "heights.npy"), read_gsf(folder / "heights.gsf")
    assert heights.shape == (32, 64) and header["XYUnits"] == "m"
    assert (header["XReal"], header["YReal"]) == pytest.approx((24e-9, 12e-9))
    np.testing.assert_allclose(
        image[::-1][np.isfinite(heights)], 1e-9 * heights[np.isfinite(heights)], 1e-6
    )


def test_plot_draws_a_panel_and_an_animation_of_layers(cli):
    result = fespiral.run(small(LAYERS), "out")
    layers = last_frame("out/steps.pvd")[1].GetCellData().GetArray("layer")
    assert sorted(vtk_to_numpy(layers)) == [0, 1]
    assert cli("plot", "out", "--times", "2,6")[0] == 0
    assert Image.open("out/animation.gif").n_frames == len(result.times)
    assert Path("out/snapshots.pdf").read_bytes().startswith(b"%PDF")
    pixels = np.asarray(Image.open("out/snapshots.png").convert("RGB")).reshape(-1, 3)
    for colour in ((0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)):
        assert np.all(pixels == colour, axis=1).sum() > 50
    assert cli("plot", "nowhere")[0] == cli("plot", "out", "--times", "9")[0] == 2


def test_a_face_without_steps_stays_flat():
    result = fespiral.run(small({"centers": []}))
    assert not result.history["mean_height"].any() and not fespiral.step_curves(result.snapshot())


def test_unconverged_steps_are_counted_and_reported(cli):
    status, out, err = cli("run", small_file(), "--set", "solver.max_iterations=2")
    result = fespiral.Result("results/small")
    count = result.summary["unconverged_steps"]
    assert status == 0 and "did not converge" in err and f"{count} did not converge" in out
    assert count == np.sum(result.history["residual"] >= 0.01) > 0


def test_a_value_that_is_not_finite_stops_the_run_and_keeps_the_frames(cli):
    hole = "1 + 0*sqrt(abs(t - 4.41) - 0.025)"  # between the times at which the reader looks
    status, _, err = cli("run", small_file(), "--set", f"law.force={hole}", "time.step=0.04")
    result = fespiral.Result("results/small")
    assert status == 1 and "not finite" in err
    assert result.times == [0, 2, 4] and result.summary["status"] == "failed"
    assert np.isfinite(result.snapshot().fields).all()


def test_a_solution_that_is_not_finite_is_noticed():
    simulation = fespiral.Simulation(small())
    simulation.step()
    simulation._movement.fields[0, 5] = np.nan
    with pytest.raises(fespiral.ComputationError, match="no longer finite"):
        simulation.step()


def test_users_text_stays_text():
    name = small_file('<a & "b">.toml', SMALL)
    assert fespiral.run(name).times == [0, 2, 4, 6]
    write_csv(Path("t.csv"), ["key"], [["=1+1"], ["-x"], [-1.5], ['a,"b']])
    assert Path("t.csv").read_text() == 'key\n\'=1+1\n\'-x\n-1.5\n"a,""b"\n'


@pytest.mark.filterwarnings(f"ignore:{PAPERS_GRID}")
def test_demos_are_listed_and_printed(cli):
    assert all(name in cli("demos")[1] for name in demos())
    for name in demos():
        copy = small_file("copy.toml", cli("demos", name)[1])
        assert fespiral.load_case(copy).tables == fespiral.load_case(name).tables


def test_the_growth_rate_ignores_the_transient_and_the_ripple():
    times = np.linspace(0.01, 100, 10_000)
    rise = 0.2 * (times - 5 * (1 - np.exp(-times / 5))) + 0.05 * np.sin(2 * np.pi * 0.2 * times)
    growth = growth_rate(times, rise, 1)
    assert growth.rate == pytest.approx(0.2, rel=1e-3) and growth.uncertainty < 1e-3
    assert growth_rate(times, -rise, 1).rate == -growth.rate
    assert growth_rate(times, times**2 / 1000, 1) is None
    assert growth_rate(times, 0.3 * np.tanh(times), 1) is None
