"""VTK's XML files of triangles, lines and points, as ParaView, VTK and meshio read them.

VTK's own writer is not used: with zlib it is slower, meshio cannot read its LZ4, and uncompressed
frames are twice as large.
"""

import base64
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

import numpy as np
from isal import isal_zlib

from ..arrays import Array

Data = Mapping[str, Array]  # by name; each has a number or a plane vector for every point or cell
KINDS = {"f": "Float", "i": "Int", "u": "UInt", "b": "UInt"}  # VTK's names for NumPy's
TRIANGLE = 5  # VTK's number for this type of cell


def triangle_grid(points: Array, triangles: Array, at_points: Data, at_cells: Data) -> bytes:
    """The contents of a .vtu file."""
    cells: Data = {
        "connectivity": triangles.astype(np.int32).ravel(),
        "offsets": 3 * np.arange(1, len(triangles) + 1, dtype=np.int32),
        "types": np.full(len(triangles), TRIANGLE, dtype=np.uint8),
    }
    parts = _points(points) + _section("Cells", cells)
    parts += _data("PointData", at_points) + _data("CellData", at_cells)
    counts = f'NumberOfPoints="{len(points)}" NumberOfCells="{len(triangles)}"'
    return _file("UnstructuredGrid", counts, parts)


def polylines(
    points: Array, connectivity: Array, ends: Array, at_lines: Data, at_points: Data
) -> bytes:
    """The contents of a .vtp file. Line i ends before entry ends[i] of `connectivity`."""
    lines = {"connectivity": connectivity.astype(np.int32), "offsets": ends.astype(np.int32)}
    parts = _points(points) + _section("Lines", lines) + _data("CellData", at_lines)
    parts += _data("PointData", at_points)
    return _file("PolyData", f'NumberOfPoints="{len(points)}" NumberOfLines="{len(ends)}"', parts)


def vertices(points: Array, at_points: Data) -> bytes:
    """The contents of a .vtp file of separate points."""
    each = np.arange(len(points), dtype=np.int32)
    parts = _points(points) + _section("Verts", {"connectivity": each, "offsets": each + 1})
    parts += _data("PointData", at_points)
    return _file("PolyData", f'NumberOfPoints="{len(points)}" NumberOfVerts="{len(points)}"', parts)


def index_of_pieces(names: Sequence[str], points: Array, at_points: Data, at_cells: Data) -> bytes:
    """The contents of a .pvtu file, for pieces with arrays of the same names and types as these."""
    root = ElementTree.Element("VTKFile", type="PUnstructuredGrid", version="0.1")
    grid = ElementTree.SubElement(root, "PUnstructuredGrid", GhostLevel="0")
    for tag, data in (("PPointData", at_points), ("PCellData", at_cells)):
        section = ElementTree.SubElement(grid, tag, {"Scalars": next(iter(data))} if data else {})
        for name, values in data.items():
            ElementTree.SubElement(section, "PDataArray", _attributes(name, values))
    section = ElementTree.SubElement(grid, "PPoints")
    ElementTree.SubElement(section, "PDataArray", _attributes("Points", points))
    for name in names:
        ElementTree.SubElement(grid, "Piece", Source=name)
    return _text(root)


def time_series(frames: Sequence[tuple[float, str]], comment: str) -> bytes:
    """The contents of a .pvd file, from each frame's time and file."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    root.append(ElementTree.Comment(comment))
    collection = ElementTree.SubElement(root, "Collection")
    for time, name in frames:
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(time)), file=name)
    return _text(root)


def _text(root: ElementTree.Element) -> bytes:
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _file(kind: str, counts: str, parts: list[bytes]) -> bytes:
    head = (
        f'<?xml version="1.0"?>\n<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" '
        f'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<{kind}>\n<Piece {counts}>\n'
    )
    return b"".join([head.encode(), *parts, f"</Piece>\n</{kind}>\n</VTKFile>\n".encode()])


def _points(points: Array) -> list[bytes]:
    return _section("Points", {"Points": points})


def _data(tag: str, data: Data) -> list[bytes]:
    """The first array is the one that a viewer shows at first."""
    return _section(tag, data, f' Scalars="{next(iter(data))}"') if data else []


def _section(tag: str, arrays: Data, attributes: str = "") -> list[bytes]:
    parts = [f"<{tag}{attributes}>\n".encode()]
    for name, values in arrays.items():
        head = " ".join(f'{key}="{text}"' for key, text in _attributes(name, values).items())
        parts += [f'<DataArray {head} format="binary">'.encode(), _encoded(values)]
        parts.append(b"</DataArray>\n")
    return [*parts, f"</{tag}>\n".encode()]


def _attributes(name: str, values: Array) -> dict[str, str]:
    scalar = {"type": f"{KINDS[values.dtype.kind]}{8 * values.itemsize}", "Name": name}
    return scalar | {"NumberOfComponents": "3"} if values.ndim > 1 else scalar


def _encoded(values: Array) -> bytes:
    """The array as one compressed block, after VTK's header of four numbers.

    Those are the number of blocks, their size, the last one's size, and its compressed size.
    """
    if values.ndim > 1:  # VTK's points and vectors have three components
        values = np.pad(values, ((0, 0), (0, 3 - values.shape[1])))
    raw = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    if not raw:
        return base64.b64encode(np.zeros(3, dtype="<u8").tobytes())
    packed = isal_zlib.compress(raw, 2)
    header = np.array([1, len(raw), len(raw), len(packed)], dtype="<u8")
    return base64.b64encode(header.tobytes()) + base64.b64encode(packed)
