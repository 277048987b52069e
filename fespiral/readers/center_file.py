"""Points from a table, as a spreadsheet, ImageJ, napari, R, NumPy or pandas saves it."""

import csv
import functools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from .cells import Row, decimal_mark, number, rough_number
from .header import folded, is_unit, name_and_unit, read_header
from .layout import Layout, counts_rows, find_layout, table_text, wanted_cells
from .reading import Reading, tell, title
from .summary_rows import without_summaries

COLUMNS = ("x", "y", "multiplicity")
WANTED = {True: "x, y and, optionally, multiplicity", False: "x and y"}
UNNAMED = re.compile(r"(v|var|x|column ?)\d", re.IGNORECASE)  # by R, MATLAB and spreadsheets
LIKELY_MULTIPLICITY = 8  # without a header, a larger one may as well be a coordinate


def read_centers(
    path: Path, decimal: str | None = None, shared: Sequence[str] | None = None
) -> tuple[Array, Array]:
    """Positions and multiplicities. Without a header, the columns are x, y and multiplicity.

    Other points than centers have no multiplicities, and `shared` are the keys that hold for all.
    """
    text, counted = table_text(path), shared is None
    try:
        if (layout := find_layout(text, functools.partial(read_header, counted=counted))) is None:
            raise InputError(
                f"expected a header with the columns {WANTED[counted]}; "
                "or only two or three columns of numbers"
            )
        delimiter, header, rows, _ = layout
        columns, rows = (header.columns, rows) if header else _without_header(rows, counted)
        if len(columns) == 3 and not counted:
            columns = columns[:2]
            warn(f"{path.name} has no header; its last column is left out, and the others are x, y")
        rows = without_summaries(rows, columns[:2], "center" if counted else "point")
        rows = [wanted_cells(row, COLUMNS, columns) for row in rows]
        if not rows:
            raise InputError(f"it lists no {'centers' if counted else 'points'}")
        mark = decimal or decimal_mark(rows, delimiter)
        values = np.array([[number(line, cell, mark) for cell in cells] for line, cells in rows])
        multiplicities = values[:, 2] if len(columns) == 3 else np.ones(len(values))
        if (wrong := (multiplicities == 0) | (multiplicities % 1 != 0)).any():
            line, cells = rows[wrong.argmax()]
            raise InputError(f"line {line}: the multiplicity {cells[2]} is not a non-zero integer")
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    _account_for(path.name, layout, columns, len(rows), shared or ())
    return values[:, :2], multiplicities


def _account_for(
    file: str, layout: Layout, columns: list[int], count: int, shared: Sequence[str]
) -> None:
    """Say which columns were read, and warn of what the user may have meant to count."""
    titles = layout.header.titles if layout.header else ()
    unused = [column for column, name in enumerate(titles) if name and column not in columns]
    for column in unused:
        if (name := name_and_unit(folded(titles[column]))[0]) in shared:
            warn(f"{file}: the column {name} is left out; the case gives one {name} for all points")
    for row in layout.notes:
        if odd := [row.cell(k) for k in columns[:2] if row.cell(k) and not is_unit(row.cell(k))]:
            warn(f"{file}: line {row.line} is left out, since {odd[0][:40]!r} is no number or unit")
    names = {role: title(titles, column) for role, column in zip(COLUMNS, columns, strict=False)}
    has_unit = layout.notes or (titles and name_and_unit(folded(titles[columns[1]]))[1])
    remarks = {"y": "(only the key scale converts their unit)"} if has_unit else {}
    tell(Reading(file, count, names, remarks, [title(titles, column) for column in unused]))


def _without_header(rows: list[Row], counted: bool) -> tuple[list[int], list[Row]]:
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
        _check_title(row, rows[0], WANTED[counted])
    uneven = [row for row in rows if len(row.cells) > width]
    if uneven or width > 3:
        row = uneven[0] if uneven else rows[0]
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells; expected a header that names the "
            f"columns {WANTED[counted]}"
        )
    return _plain_columns(rows, COLUMNS if counted else ("x", "y", "other")), rows


def _check_title(row: Row, first: Row, wanted: str) -> None:
    """What stands above bare numbers must be neither a damaged center nor unknown column names."""
    like_header = len(row.cells) == len(first.cells) and row.line == first.line - 1
    if (
        like_header
        or 2 * row.numbers > len(row.cells)
        or row.numbers
        and row.cells[0][:1].isdigit()
    ):
        raise InputError(
            f"line {row.line}: expected a header with the columns {wanted}. "
            "If this line is a title, start it with #"
        )


def _plain_columns(rows: list[Row], roles: Sequence[str]) -> list[int]:
    """The columns of bare numbers, unless the first row or column may only be numbering them."""
    first = rows[0]
    names = ", ".join(roles[: len(first.cells)])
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
