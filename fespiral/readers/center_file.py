"""Centers from a table, as a spreadsheet, ImageJ, napari, R, NumPy or pandas saves it."""

import csv
import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .cells import DELIMITERS, Row, decimal_mark, is_number, number, rough_number, split
from .header import Header, is_unit, read_header
from .summary_rows import without_summaries
from .text import read_text

COLUMNS = ("x", "y", "multiplicity")
DECLARATION = re.compile(r'\A\s*?"?sep=(.)"?[^\w\n]*$', re.IGNORECASE | re.MULTILINE)  # Excel's
UNNAMED = re.compile(r"(v|var|x|column ?)\d", re.IGNORECASE)  # by R, MATLAB and spreadsheets
LIKELY_MULTIPLICITY = 8  # without a header, a larger one may as well be a coordinate

Layout = tuple[str, list[int], list[Row]]  # the delimiter, the wanted columns, the rows of data


def read_centers(path: Path, decimal: str | None = None) -> tuple[Array, Array]:
    """Positions and multiplicities. Without a header, the columns are x, y and multiplicity."""
    text = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    try:
        delimiter, columns, rows = _layout(text)
        rows = [_wanted_cells(row, columns) for row in without_summaries(rows, columns[:2])]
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


def _layout(text: str) -> Layout:
    delimiters: tuple[str, ...] = DELIMITERS
    if declared := DECLARATION.match(text):
        delimiters = (declared[1],)
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    tables = {delimiter: split(text, delimiter) for delimiter in delimiters}
    for delimiter, rows in tables.items():
        if found := _find_header(rows, delimiter):
            return _under_header(*found, delimiter, tables, text.split("\n"))
    for delimiter, rows in tables.items():
        rows = [row for row in rows if not row.is_comment]
        if any(row.numbers == len(row.cells) > 1 for row in rows):
            return delimiter, *_without_header(rows)
    raise InputError(
        "expected a header with the columns x, y and, optionally, multiplicity; "
        "or only two or three columns of numbers"
    )


def _find_header(rows: list[Row], delimiter: str) -> tuple[Row, Header] | None:
    """The last row before the data that names x and y, since a title may name them too."""
    found = None
    for row in rows:
        if found and not row.is_comment and row.numbers > 1:
            break
        header = read_header(row, delimiter)
        if header and not (found and row.is_comment and not found[0].is_comment):
            found = row, header
    return found


def _under_header(
    names: Row, header: Header, delimiter: str, tables: dict[str, list[Row]], lines: list[str]
) -> Layout:
    def data(rows: list[Row]) -> list[Row]:
        below = [row for row in rows if row.line > header.line and not row.is_comment]
        return [row for row in below if row.cells != names.cells]

    if all(len(row.cells) == 1 for row in data(tables[delimiter])):
        # NumPy writes the header as it is given, whatever divides the numbers.
        fitting = (each for each in tables if any(row.numbers > 1 for row in data(tables[each])))
        delimiter = next(fitting, delimiter)
    rows = data(tables[delimiter])
    if rows and not rows[0].numbers and sum(map(is_unit, rows[0].cells)) > 1:
        rows = rows[1:]
    if _has_row_names(rows, header, delimiter, lines):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    for row in rows:
        _check_cells(row, header, delimiter, rows[0])
    return delimiter, header.columns, rows


def _has_row_names(rows: list[Row], header: Header, delimiter: str, lines: list[str]) -> bool:
    """R gives each row a name, and the header no cell above these."""
    if not rows or any(len(row.cells) != header.width + 1 for row in rows):
        return False
    named = all(re.match(r'"[^"]*"[^"]*\d', lines[row.line - 1]) for row in rows)
    if named and lines[header.line - 1].startswith('"'):
        return True
    return delimiter in " \t" and len(rows) > 1 and _counts_rows(rows)


def _check_cells(row: Row, header: Header, delimiter: str, first: Row) -> None:
    """The row's cells must lie under the header's."""
    if len(row.cells) > header.width:
        raise InputError(
            f"line {row.line} has more cells than the header on line {header.line}; "
            "give every column a name"
        )
    if delimiter == " " and len(row.cells) < header.width and row.numbers:
        raise InputError(
            f"line {row.line} has {len(row.cells)} cells, but the header on line {header.line} "
            f"has {header.width} names. Give each column a name of one word, and fill every cell"
        )
    if delimiter != " " and any(re.search(rf"\n.*\d{re.escape(delimiter)}", c) for c in row.cells):
        raise InputError(f"a quote that is not closed runs on to line {row.line}; remove it")
    if any(row.cell(column) != first.cell(column) for column in header.slices):
        raise InputError(
            f"line {row.line} is in another slice of the stack than line {first.line}; "
            "keep the points of one slice"
        )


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
    counted = len(rows) > 1 and _counts_rows(rows)
    if counted and np.any(last % 1 != 0):
        return [1, 2]
    whole = all(x >= 0 and x.is_integer() for x in (rough_number(row.cells[0]) for row in rows))
    if whole and np.any(np.abs(last) > (1 if counted else LIKELY_MULTIPLICITY)):
        raise InputError(
            f"line {first.line}: the first column may be x, or may count the rows. Put the header "
            f"{names} or the header n, x, y above this line"
        )
    return [0, 1, 2]


def _counts_rows(rows: list[Row]) -> bool:
    found = [rough_number(row.cells[0]) for row in rows]
    return any(found == list(range(start, start + len(rows))) for start in (0, 1))


def _wanted_cells(row: Row, columns: list[int]) -> Row:
    for name, column in zip(COLUMNS, columns, strict=False):
        if not (cell := row.cell(column)):
            raise InputError(f"line {row.line} has no value for {name}")
        if not is_number(cell):
            raise InputError(f"line {row.line}: {name} is {cell[:40]!r}, not a plain number")
    return Row(row.line, [row.cells[column] for column in columns])
