"""A height map as a list of x, y and z, whose points lie on a grid."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .calibration import calibrated
from .cells import Row
from .channels import HEIGHT
from .header import folded, is_unit, name_and_unit, regrouped
from .matrix_header import Header
from .scan import SIDES, Scan, check_shape

OFF_GRID = (
    f"its x, y and z do not lie on a regular grid of at least {SIDES[0]} × {SIDES[0]} points; "
    "put them on one, as Gwyddion's Rasterize does"
)
UPWARDS = "y is taken to run upwards; if it runs down, as Gwyddion's does, the fit is mirrored"


def from_points(table: Array, titles: list[Row], delimiter: str, header: Header) -> Scan:
    """`table` has a row for each point, in any order. The lines `titles` may name its columns."""
    columns, units = _columns(table, titles, delimiter)
    if len(columns) < 3:
        raise InputError("it has fewer than three columns of numbers, for x, y and z")
    x, y, z = table[~np.isnan(table[:, columns[:2]]).any(axis=1)][:, columns].T
    (column, width), (row, height) = grid_indices(x), grid_indices(y)
    shape = int(row.max()) + 1, int(column.max()) + 1
    check_shape(shape)
    if np.bincount(row * shape[1] + column).max() > 1:
        raise InputError("it gives several values of z for one x and y; keep one image in the file")
    values = np.full(shape, np.nan)
    values[row, column] = z
    x_unit, y_unit = (unit or header.lateral_unit for unit in units[:2])
    pixel = ((width, x_unit), (height, y_unit)) if x_unit or (width, height) != (1, 1) else None
    scan = calibrated(values, pixel, units[2] or header.value_unit, header.title)
    if header.lateral_unit:  # Gwyddion's export
        return scan
    return replace(scan, values=scan.values[::-1], notes=(UPWARDS,))


def grid_indices(coordinates: Array) -> tuple[Array, float]:
    """The grid line of each coordinate, from 0 for the least; and the lines' spacing.

    The coordinates may be rounded, and some lines may have no point.
    """
    gaps = np.sort(np.diff(np.unique(coordinates)))
    if len(gaps) < SIDES[0] - 1:
        raise InputError(OFF_GRID)
    usual = np.median(gaps[gaps > gaps[1 - SIDES[0]] / 2])
    spacing = float(np.ptp(coordinates) / np.rint(gaps / usual).sum())
    places = (coordinates - coordinates.min()) / spacing
    if np.abs(places - np.rint(places)).max() > 0.25:
        raise InputError(OFF_GRID)
    return np.rint(places).astype(int), spacing


def _columns(table: Array, titles: list[Row], delimiter: str) -> tuple[list[int], list[str]]:
    """Those of x, y and z, and their units. Without names, they are the first three."""
    width = table.shape[1]
    numbered = width > 3 and bool(np.all(np.diff(table[:, 0]) == 1))
    columns = [n for n in range(numbered, width) if not np.isnan(table[:, n]).all()]
    units = [""] * width
    for title in titles[-2:]:  # the units may have a line of their own
        if len(title.cells) == width and all(map(is_unit, title.cells[:2])):
            units = [cell.strip("()[] ") for cell in title.cells]
            continue
        cells = [folded(cell) for cell in title.cells]
        cells = regrouped(cells) if delimiter == " " else cells
        found = [name_and_unit(cell.strip("#% ")) for cell in cells]
        found = [("", "")] * (numbered and len(found) == width - 1) + found
        names = [name for name, _ in found]
        if len(names) == width and {"x", "y"} <= set(names):
            plane = [names.index("x"), names.index("y")]
            others = [column for column in columns if column not in plane]
            columns = plane + sorted(others, key=lambda column: not HEIGHT.search(names[column]))
            units = [unit for _, unit in found]
    return columns[:3], [units[column] for column in columns[:3]]
