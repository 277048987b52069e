"""Finding the delimiter, the header and the rows of data in a table as people save it."""

import itertools
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .cells import DELIMITERS, Row, is_number, rough_number, split
from .header import Header, titles_in
from .labels import metres_per_second, plain
from .text import read_text
from .workbook import workbook_text

DECLARATION = re.compile(r'\A\s*?"?sep=(.)"?[^\w\n]*$', re.IGNORECASE | re.MULTILINE)  # Excel's

HeaderReader = Callable[[Row, str], Header | None]  # from a row and its delimiter; None for others


class Layout(NamedTuple):
    """Without a header, `rows` still has any title. `notes` stand under the header, as units do."""

    delimiter: str
    header: Header | None
    rows: list[Row]
    notes: Sequence[Row] = ()


def table_text(path: Path) -> str:
    text = workbook_text(path)
    text = read_text(path) if text is None else text
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")


def find_layout(text: str, read_header: HeaderReader) -> Layout | None:
    """None if there is neither a header nor a row of plain numbers."""
    delimiters: tuple[str, ...] = DELIMITERS
    if declared := DECLARATION.match(text):
        delimiters = (declared[1],)
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    tables = {delimiter: split(text, delimiter) for delimiter in delimiters}
    for delimiter, rows in tables.items():
        if found := _find_header(rows, delimiter, read_header):
            return _under_header(*found, delimiter, tables, text.split("\n"))
    for delimiter, rows in tables.items():
        rows = [row for row in rows if not row.is_comment]
        if any(row.numbers == len(row.cells) > 1 for row in rows):
            return Layout(delimiter, None, rows)
    return None


def wanted_cells(row: Row, names: Sequence[str], columns: Collection[int]) -> Row:
    """The cells in these columns, which must be numbers. Messages call them by their `names`."""
    for name, column in zip(names, columns, strict=False):
        if not (cell := row.cell(column)):
            raise InputError(f"line {row.line} has no value for {name}")
        if not is_number(cell):
            raise InputError(f"line {row.line}: {name} is {cell[:40]!r}, not a plain number")
    return Row(row.line, [row.cells[column] for column in columns])


def counts_rows(rows: list[Row]) -> bool:
    found = [rough_number(row.cells[0]) for row in rows]
    return any(found == list(range(start, start + len(rows))) for start in (0, 1))


def _find_header(
    rows: list[Row], delimiter: str, read_header: HeaderReader
) -> tuple[Row, Header] | None:
    """The last row before the data that names the columns, since a title may name them too."""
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
    rows = list(itertools.dropwhile(lambda row: _is_note(row, header), rows))
    notes = [
        Row(row.line, titles_in(row, delimiter) if row.is_comment else row.cells)
        for row in tables[delimiter]
        if rows and header.line < row.line < rows[0].line and row.cells != names.cells
        if not row.is_comment or any(map(_is_speed_unit, row.cells))
    ]
    if _has_row_names(rows, header, delimiter, lines):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    for row in rows:
        _check_cells(row, header, delimiter, rows[0])
    return Layout(delimiter, header, rows, notes)


def _is_note(row: Row, header: Header) -> bool:
    """Origin puts units and comments under the names. A pure number may have the unit 1."""
    return not row.numbers or _is_speed_unit(row.cell(header.columns[1]))


def _is_speed_unit(cell: str) -> bool:
    return bool(metres_per_second(plain(cell).strip("()[] ")))


def _has_row_names(rows: list[Row], header: Header, delimiter: str, lines: list[str]) -> bool:
    """R gives each row a name, and the header no cell above these."""
    if not rows or any(len(row.cells) != header.width + 1 for row in rows):
        return False
    named = all(re.match(r'"[^"]*"[^"]*\d', lines[row.line - 1]) for row in rows)
    if named and lines[header.line - 1].startswith('"'):
        return True
    return delimiter in " \t" and len(rows) > 1 and counts_rows(rows)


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
