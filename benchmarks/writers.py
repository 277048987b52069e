"""Our writer of .vtu files against VTK's own, on the last frames of a demo."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from fespiral.output import vtk_xml

from . import process
from .baseline import Baseline
from .figure import Figure, noted


def _read(path: Path) -> Any:
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def _ours(grid: Any, path: Path) -> None:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    data = (
        {
            each.GetArrayName(i): vtk_to_numpy(each.GetArray(i))
            for i in range(each.GetNumberOfArrays())
        }
        for each in (grid.GetPointData(), grid.GetCellData())
    )
    triangles = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3)
    path.write_bytes(
        vtk_xml.triangle_grid(vtk_to_numpy(grid.GetPoints().GetData()), triangles, *data)
    )


def _vtks(compressor: str, grid: Any, path: Path) -> None:
    """With its quickest settings."""
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

    grid.GetCells().ConvertTo32BitStorage()
    writer = vtkXMLUnstructuredGridWriter()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetCompressionLevel(1)
    writer.EncodeAppendedDataOff()
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    writer.Write()


def _cost(write: Callable[[Any, Path], None], grids: list[Any], path: Path) -> tuple[float, int]:
    """The least CPU time of five tries, and the bytes, for all the grids together."""
    seconds, size = [], 0
    for _ in range(5):
        start, size = time.process_time(), 0
        for grid in grids:
            write(grid, path)
            size += path.stat().st_size
        seconds.append(time.process_time() - start)
    return min(seconds), size


def compare(folder: Path) -> Iterator[Figure]:
    grids = [_read(max(folder.glob(f"{name}/*.vtu"))) for name in ("solution", "surface")]
    seconds, size = _cost(_ours, grids, folder / "trial.vtu")
    for compressor in ("ZLib", "LZ4", "None"):
        theirs = _cost(partial(_vtks, compressor), grids, folder / "trial.vtu")
        label = f"VTK's writer, compressor {compressor}, over ours ({1e3 * seconds:.0f} ms)"
        yield noted(label, f"time {theirs[0] / seconds:.2g}, size {theirs[1] / size:.2g}")


def vtk_writer(_: Baseline) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        process.run({}, out=Path(folder))
        yield from compare(Path(folder))
