"""The three time series for ParaView. Under MPI each rank writes its own cells."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    VTK_TRIANGLE,
    vtkCellArray,
    vtkPolyData,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkIOXML import (
    vtkXMLPolyDataWriter,
    vtkXMLUnstructuredGridReader,
    vtkXMLUnstructuredGridWriter,
)

from ..analysis.curves import all_segments, connect
from ..analysis.snapshot import Snapshot, combined
from ..analysis.surface import terraces
from ..arrays import Array
from ..errors import InputError
from ..model.centers import Centers
from ..model.drawing import Step
from ..parallel import Communicator, together
from .files import write_bytes, writing
from .folder import SERIES

Data = dict[str, Array]
TYPE_NAMES = {"float64": "Float64", "float32": "Float32", "int32": "Int32", "uint8": "UInt8"}


def write_frame(
    folder: Path, index: int, local: Snapshot, step_height: float, comm: Communicator
) -> dict[str, Any]:
    """Write one output time from each rank's own cells. Returns its entry for `write_series`."""
    stems = {name: folder / name / f"{name}_{index:04d}" for name in SERIES}
    with together(comm):
        for stem in stems.values():
            with writing(stem):
                stem.parent.mkdir(exist_ok=True)
        data = {"u": combined(local.fields, local.lift.turns)}
        if len(local.fields) > 1:
            data |= {f"u_{layer}": field for layer, field in enumerate(local.fields)}
        solution = _write_grid(stems["solution"], comm, local.points, local.triangles, data, {})
        top = terraces(local)
        points = top.points * (1, 1, step_height)
        kinds: Data = {"layer": top.layer.astype(np.int32), "riser": top.riser.astype(np.uint8)}
        height = {"height": points[:, 2].astype(np.float32)}
        surface = _write_grid(stems["surface"], comm, points, top.triangles, height, kinds)
        segments = all_segments(local)
    gathered = comm.gather(segments)
    with together(comm):
        steps = stems["steps"].with_suffix(".vtp")
        if gathered:
            _write_steps(steps, connect([np.vstack(each) for each in zip(*gathered, strict=True)]))
    files = {"solution": solution, "steps": steps, "surface": surface}
    return {"time": local.time} | {name: f"{name}/{path.name}" for name, path in files.items()}


def write_series(folder: Path, frames: Sequence[dict[str, Any]]) -> None:
    """The .pvd files. Each names only frames that are complete."""
    for name in SERIES:
        root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
        collection = ElementTree.SubElement(root, "Collection")
        for frame in frames:
            time = repr(float(frame["time"]))
            ElementTree.SubElement(collection, "DataSet", timestep=time, file=frame[name])
        _write_xml(folder / f"{name}.pvd", root)


def read_series(folder: Path) -> list[tuple[float, Path]]:
    """The time and the file of each frame of the solution."""
    path = folder / "solution.pvd"
    try:
        entries = [entry.attrib for entry in ElementTree.parse(path).iter("DataSet")]
        return [(float(entry["timestep"]), folder / entry["file"]) for entry in entries]
    except (OSError, ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def read_frame(path: Path, time: float, centers: Centers) -> Snapshot:
    if not path.is_file():
        raise InputError(f"the frame {path} is missing")
    if path.suffix == ".pvtu":
        names = [piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]
        return Snapshot.joined([read_frame(path.with_name(name), time, centers) for name in names])
    reader, failures = vtkXMLUnstructuredGridReader(), []
    reader.AddObserver("ErrorEvent", lambda *_: failures.append(True))
    reader.SetReadFromInputString(True)
    reader.SetInputString(path.read_text(encoding="ascii", errors="replace"))
    reader.Update()
    grid = reader.GetOutput()
    data = grid.GetPointData()
    if failures or not data.HasArray("u"):
        raise InputError(f"the frame {path} is damaged")
    names = [f"u_{layer}" for layer in range(data.GetNumberOfArrays() - 1)] or ["u"]
    return Snapshot(
        time,
        np.array(vtk_to_numpy(grid.GetPoints().GetData())[:, :2]),
        np.array(vtk_to_numpy(grid.GetCells().GetConnectivityArray())).reshape(-1, 3),
        np.array([vtk_to_numpy(data.GetArray(name)) for name in names]),
        centers,
    )


def _write_grid(
    stem: Path, comm: Communicator, points: Array, triangles: Array, at_points: Data, at_cells: Data
) -> Path:
    grid = vtkUnstructuredGrid()
    grid.SetCells(VTK_TRIANGLE, _cells(np.arange(len(triangles) + 1) * 3, triangles.ravel()))
    _fill(grid, points, at_points, at_cells)
    if comm.size == 1:
        _write(vtkXMLUnstructuredGridWriter(), grid, stem.with_suffix(".vtu"))
        return stem.with_suffix(".vtu")
    names = [f"{stem.name}_{rank}.vtu" for rank in range(comm.size)]
    _write(vtkXMLUnstructuredGridWriter(), grid, stem.with_name(names[comm.rank]))
    if comm.rank == 0:
        _write_xml(stem.with_suffix(".pvtu"), _index_of_pieces(names, at_points, at_cells))
    return stem.with_suffix(".pvtu")


def _index_of_pieces(names: list[str], at_points: Data, at_cells: Data) -> ElementTree.Element:
    root = ElementTree.Element("VTKFile", type="PUnstructuredGrid", version="0.1")
    grid = ElementTree.SubElement(root, "PUnstructuredGrid", GhostLevel="0")
    for tag, data in (("PPointData", at_points), ("PCellData", at_cells)):
        section = ElementTree.SubElement(grid, tag, {"Scalars": next(iter(data))} if data else {})
        for name, values in data.items():
            kind = TYPE_NAMES[values.dtype.name]
            ElementTree.SubElement(section, "PDataArray", type=kind, Name=name)
    points = ElementTree.SubElement(grid, "PPoints")
    ElementTree.SubElement(points, "PDataArray", type="Float64", NumberOfComponents="3")
    for name in names:
        ElementTree.SubElement(grid, "Piece", Source=name)
    return root


def _write_steps(path: Path, steps: Sequence[Step]) -> None:
    """A closed step ends with the very point that it starts with."""
    counts = np.array([0] + [len(step.points) for step in steps])
    offsets = np.cumsum(counts)
    connectivity = np.arange(offsets[-1])
    closed = np.array([step.closed for step in steps], dtype=bool)
    connectivity[offsets[1:][closed] - 1] = offsets[:-1][closed]
    lines = vtkPolyData()
    lines.SetLines(_cells(offsets, connectivity))
    points = np.vstack([np.empty((0, 2)), *(step.points for step in steps)])
    _fill(lines, points, {}, {"layer": np.array([step.layer for step in steps], dtype=np.int32)})
    _write(vtkXMLPolyDataWriter(), lines, path)


def _cells(offsets: Array, connectivity: Array) -> vtkCellArray:
    cells = vtkCellArray()
    cells.SetData(*(numpy_to_vtk(each.astype(np.int32), 1) for each in (offsets, connectivity)))
    return cells


def _fill(dataset: Any, points: Array, at_points: Data, at_cells: Data) -> None:
    dataset.SetPoints(vtkPoints())
    dataset.GetPoints().SetData(numpy_to_vtk(np.pad(points, ((0, 0), (0, 3 - points.shape[1])))))
    for target, data in ((dataset.GetPointData(), at_points), (dataset.GetCellData(), at_cells)):
        for name, values in data.items():
            array = numpy_to_vtk(values, 1)
            array.SetName(name)
            (target.AddArray if target.GetScalars() else target.SetScalars)(array)


def _write(writer: Any, dataset: Any, path: Path) -> None:
    """VTK writes to memory, since it does not raise errors of the file system."""
    writer.SetInputData(dataset)
    writer.SetDataModeToBinary()
    writer.SetCompressorTypeToLZ4()
    writer.WriteToOutputStringOn()
    writer.Write()
    write_bytes(path, writer.GetOutputString().encode("ascii"))


def _write_xml(path: Path, root: ElementTree.Element) -> None:
    ElementTree.indent(root)
    write_bytes(path, ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
