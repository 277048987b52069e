"""The time series for ParaView. Under MPI each rank writes its own cells."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..analysis.curves import all_segments, connect, segments
from ..analysis.solution import combined, joined_marks
from ..analysis.surface import terraces
from ..arrays import Array
from ..errors import InputError
from ..model.centers import Centers
from ..model.drawing import Step
from ..parallel import Communicator, together
from . import vtk_xml
from .files import write_bytes, writing
from .folder import SERIES, SIGNATURE, mark_series
from .snapshot import Snapshot
from .vtk_xml import Data

SINGLE_REACH = 10  # single precision will do for a face within this many widths of the origin


@dataclass(frozen=True, eq=False)
class Extras:
    """What a frame shows besides the solution. All ranks, and all frames, use the same names.

    `at_nodes` and `at_cells` become arrays of solution.pvd, with a row for each point or triangle
    of this rank's snapshot. `curvatures` has each layer's κ at those points, for steps.pvd.
    """

    at_nodes: Data = field(default_factory=dict)
    at_cells: Data = field(default_factory=dict)
    curvatures: Sequence[Array] = ()


def write_frame(
    folder: Path,
    index: int,
    local: Snapshot,
    step_height: float,
    comm: Communicator,
    extras: Extras | None = None,
) -> dict[str, Any]:
    """Write one output time from each rank's own cells. Returns its entry for `write_series`."""
    extras = extras or Extras()
    for name in local.marks:
        if name in (*SERIES, "time") or not name.isidentifier():
            raise InputError(f"{name!r} cannot name the marks of a process; take another word")
    names = *SERIES, *local.marks
    stems = {name: folder / name / f"{name}_{index:04d}" for name in names}
    kind = _surface_type(local.points, comm)
    with together(comm):
        for stem in stems.values():
            with writing(stem):
                stem.parent.mkdir(exist_ok=True)
        data = {"u": combined(local.fields, local.lift.turns)}
        if len(local.fields) > 1:
            data |= {f"u_{layer}": field for layer, field in enumerate(local.fields)}
        if local.supersaturation is not None:
            data["supersaturation"] = local.supersaturation
        mesh, data = (local.points, local.triangles), data | dict(extras.at_nodes)
        solution = _write_grid(stems["solution"], comm, *mesh, data, extras.at_cells)
        top = terraces(local)
        points: Array = (top.points * (1, 1, step_height)).astype(kind)
        kinds: Data = {"layer": top.layer.astype(np.int32), "riser": top.riser.astype(np.uint8)}
        height = {"height": points[:, 2].astype(np.float32)}
        surface = _write_grid(stems["surface"], comm, points, top.triangles, height, kinds)
        pieces = [segments(local, *each) for each in enumerate(extras.curvatures)]
        pieces = pieces or all_segments(local)
    gathered, marks = comm.gather(pieces), comm.gather(local.marks)
    files = {name: stem.with_suffix(".vtp") for name, stem in stems.items()}
    files |= {"solution": solution, "surface": surface}
    with together(comm):
        if gathered:
            layers = [np.vstack(each) for each in zip(*gathered, strict=True)]
            _write_steps(files["steps"], connect(layers), bool(extras.curvatures))
            for name, rows in joined_marks(marks).items():
                write_bytes(files[name], vtk_xml.vertices(rows[:, :2], {"radius": rows[:, 2]}))
    return {"time": local.time} | {name: f"{name}/{path.name}" for name, path in files.items()}


def write_series(folder: Path, frames: Sequence[dict[str, Any]]) -> None:
    """The .pvd files. Each names only frames that are complete."""
    for name in {*SERIES, *(name for frame in frames for name in frame)} - {"time"}:
        entries = [(frame["time"], frame[name]) for frame in frames if name in frame]
        write_bytes(folder / f"{name}.pvd", vtk_xml.time_series(entries, SIGNATURE))


def read_series(folder: Path) -> list[tuple[float, Path]]:
    """The time and the file of each frame of the solution."""
    path = folder / "solution.pvd"
    try:
        entries = [entry.attrib for entry in ElementTree.parse(path).iter("DataSet")]
        return [(float(entry["timestep"]), folder / entry["file"]) for entry in entries]
    except (OSError, ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def read_frame(path: Path, time: float, centers: Centers) -> Snapshot:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    if not path.is_file():
        raise InputError(f"the frame {path} is missing")
    if path.suffix == ".pvtu":
        return Snapshot.joined([read_frame(piece, time, centers) for piece in _pieces(path)])
    grid = _read(vtkXMLUnstructuredGridReader(), path, "u")
    data = grid.GetPointData()
    names = map(data.GetArrayName, range(data.GetNumberOfArrays()))
    arrays = {name: np.array(vtk_to_numpy(data.GetArray(name))) for name in names}
    layers = [values for name, values in arrays.items() if name.startswith("u_")]
    return Snapshot(
        time,
        np.array(vtk_to_numpy(grid.GetPoints().GetData())[:, :2]),
        np.array(vtk_to_numpy(grid.GetCells().GetConnectivityArray())).reshape(-1, 3),
        np.array(layers or [arrays["u"]]),
        centers,
        arrays.get("supersaturation"),
    )


def read_marks(folder: Path, index: int) -> dict[str, Array]:
    """Those of one frame, as `Snapshot.marks` has them."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

    marks = {}
    for name in mark_series(folder):
        if (path := folder / name / f"{name}_{index:04d}.vtp").is_file():
            found = _read(vtkXMLPolyDataReader(), path, "radius")
            points, radii = found.GetPoints().GetData(), found.GetPointData().GetArray("radius")
            marks[name] = np.column_stack([vtk_to_numpy(points)[:, :2], vtk_to_numpy(radii)])
    return marks


def _read(reader: Any, path: Path, needed: str) -> Any:
    """The data set in a file, which must have the array `needed` at its points."""
    failures = []
    reader.AddObserver("ErrorEvent", lambda *_: failures.append(True))
    reader.SetReadFromInputString(True)
    reader.SetInputString(path.read_text(encoding="ascii", errors="replace"))
    reader.Update()
    if failures or not reader.GetOutput().GetPointData().HasArray(needed):
        raise InputError(f"the frame {path} is damaged")
    return reader.GetOutput()


def _pieces(index: Path) -> list[Path]:
    """The files of a .pvtu, without those of ranks that had no cells."""
    try:
        names = [piece.attrib["Source"] for piece in ElementTree.parse(index).iter("Piece")]
    except (OSError, ElementTree.ParseError, KeyError):
        raise InputError(f"the frame {index} is damaged") from None
    return [path for path in map(index.with_name, names) if not _is_empty(path)]


def _is_empty(piece: Path) -> bool:
    with suppress(OSError), piece.open("rb") as stream:
        return b'NumberOfCells="0"' in stream.read(1000)
    return False


def _surface_type(points: Array, comm: Communicator) -> type:
    """The surface is for viewing, so single precision will do where it tells the nodes apart."""
    box = [points.min(axis=0), points.max(axis=0)] if len(points) else []
    corners = np.array([corner for each in comm.allgather(box) for corner in each])
    near = np.abs(corners).max() <= SINGLE_REACH * np.ptp(corners, axis=0).max()
    return np.float32 if near else np.float64


def _write_grid(
    stem: Path, comm: Communicator, points: Array, triangles: Array, at_points: Data, at_cells: Data
) -> Path:
    contents = vtk_xml.triangle_grid(points, triangles, at_points, at_cells)
    if comm.size == 1:
        write_bytes(stem.with_suffix(".vtu"), contents)
        return stem.with_suffix(".vtu")
    names = [f"{stem.name}_{rank}.vtu" for rank in range(comm.size)]
    write_bytes(stem.with_name(names[comm.rank]), contents)
    if comm.rank == 0:
        index = vtk_xml.index_of_pieces(names, points, at_points, at_cells)
        write_bytes(stem.with_suffix(".pvtu"), index)
    return stem.with_suffix(".pvtu")


def _write_steps(path: Path, steps: Sequence[Step], curved: bool) -> None:
    """A closed step ends with the point that it starts with. If `curved`, points are (x, y, κ)."""
    offsets = np.cumsum([0] + [len(step.points) for step in steps])
    connectivity = np.arange(offsets[-1])
    closed = np.array([step.closed for step in steps], dtype=bool)
    connectivity[offsets[1:][closed] - 1] = offsets[:-1][closed]
    points = np.vstack([np.empty((0, 2 + curved)), *(step.points for step in steps)])
    layers = {"layer": np.array([step.layer for step in steps], dtype=np.int32)}
    along = {"curvature": points[:, 2]} if curved else {}
    write_bytes(path, vtk_xml.polylines(points[:, :2], connectivity, offsets[1:], layers, along))
