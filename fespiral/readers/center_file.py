"""Centers from a table, as a spreadsheet, ImageJ, napari, R, NumPy or pandas saves it."""

import csv
import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .cells import Row, decimal_mark, number, rough_number
from .header import read_header
from .layout import counts_rows, find_layout, table_text, wanted_cells
from .summary_rows import without_summaries

COLUMNS = ("x", "y", "multiplicity")
UNNAMED = re.compile(r"(v|var|x|column ?)\d", re.IGNORECASE)  # by R, MATLAB and spreadsheets
LIKELY_MULTIPLICITY = 8  # without a header, a larger one may as well be a coordinate


def read_centers(path: Path, decimal: str | None = None) -> tuple[Array, Array]:
    """Positions and multiplicities. Without a header, the columns are x, y and multiplicity."""
    text = table_text(path)
    try:
        if (layout := find_layout(text, read_header)) is None:
            raise InputError(
                "expected a header with the columns x, y and, optionally, multiplicity; "
                "or only two or three columns of numbers"
            )
        delimiter, header, rows, _ = layout
        columns, rows = (header.columns, rows) if header else _without_header(rows)
        rows = [wanted_cells(row, COLUMNS, columns) for row in without_summaries(rows, columns[:2])]
        if not rows:
            raise InputError("it lists no centers")
        mark = decimal or decimal_mark(rows, delimiter)
        values = np.array([[number(line, cell, mark) for cell in cells] for line, cells in rows])
        multiplicities = values[:, 2] if len(columns) == 3 else np.ones(len(values))
        if (wrong := (multiplicities == 0) | (multiplicities % 1 != 0)).any():
            line, cells = rows[wrong.argmax()]
            raise InputError(f"line {line}: the multiplicity {cells[2]} is not a non-zero integer")
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    return values[:, :2], multiplicities


def _without_header(rows: list[Row]) -> tuple[list[int], list[Row]]:
    start = next(index for index, row in enumerate(rows) if row.numbers == len(row.cells) > 1)
    above, rows = rows[:start], rows[start:]
    width = len(rows[0].cells)
    if above and above[-1].cells in (["", "0", "1"], ["", "0", "1", "2"]):  # pandas, with its index
        return list(range(1, len(above[-1].cells))), rows
    if above and all(UNNAMED.fullmatch(cell) for cell in above[-1].cells if cell):
        names = above.pop().cells
        skipped = width - len(list(filter(None, names)))
        if skipped in (0, 1) and width - skipped in (2, 3):
            return list(range(skipped, width)), rows
    for row in above:
        _check_title(row, rows[0])
    uneven = [row for row in rows if len(row.cells) > width]
    if uneven or width > 3:
        row = uneven[0] if uneven else rows[0]
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells; expected a header that names the "
            "columns x, y and, optionally, multiplicity"
        )
    return _plain_columns(rows), rows


def _check_title(row: Row, first: Row) -> None:
    """What stands above bare numbers must be neither a damaged center nor unknown column names."""
    like_header = len(row.cells) == len(first.cells) and row.line == first.line - 1
    if (
        like_header
        or 2 * row.numbers > len(row.cells)
        or row.numbers
        and row.cells[0][:1].isdigit()
    ):
        raise InputError(
            f"line {row.line}: expected a header with the columns x, y and, optionally, "
            "multiplicity. If this line is a title, start it with #"
        )


def _plain_columns(rows: list[Row]) -> list[int]:
    """The columns of bare numbers, unless the first row or column may only be numbering them."""
    first = rows[0]
    names = ", ".join(COLUMNS[: len(first.cells)])
    if len(rows) > 1 and first.cells in (["0", "1"], ["0", "1", "2"]):
        raise InputError(
            f"line {first.line} may be a center, or the column numbers that pandas writes. Put "
            f"the header {names} above it if it is a center, and otherwise in its place"
        )
    if len(first.cells) == 2:
        return [0, 1]
    last = np.array([rough_number(row.cell(2)) for row in rows])
    last = last[np.isfinite(last)]
    counted = len(rows) > 1 and counts_rows(rows)
    if counted and np.any(last % 1 != 0):
        return [1, 2]
    whole = all(x >= 0 and x.is_integer() for x in (rough_number(row.cells[0]) for row in rows))
    if whole and np.any(np.abs(last) > (1 if counted else LIKELY_MULTIPLICITY)):
        raise InputError(
            f"line {first.line}: the first column may be x, or may count the rows. Put the header "
            f"{names} or the header n, x, y above this line"
        )
    return [0, 1, 2]
