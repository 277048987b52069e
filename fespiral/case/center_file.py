"""Centers from a table, as a spreadsheet or ImageJ saves it."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .text import read_text

COLUMNS = {"x": ("x", "xm"), "y": ("y", "ym"), "multiplicity": ("multiplicity", "m", "mult")}
DELIMITERS = ("\t", ";", ",", "|", " ")
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
SPREADSHEET_ERROR = re.compile(r"#(#+|[^\sa-z\d.+-][^\sa-z]*)")  # #N/A, #DIV/0!, ####

Row = tuple[int, list[str]]  # the line's number and its cells


def read_centers(path: Path, decimal: str | None = None) -> tuple[Array, Array]:
    """Positions and multiplicities. Without a header, the columns are x, y and multiplicity."""
    text = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    try:
        delimiter, columns, rows = _layout(text)
        cells = [(line, _cells(line, row, columns)) for line, row in rows]
        if not cells:
            raise InputError("it lists no centers")
        mark = decimal or _decimal_mark(cells, delimiter)
        values = np.array([[_number(line, cell, mark) for cell in row] for line, row in cells])
        multiplicities = values[:, 2] if len(columns) == 3 else np.ones(len(values))
        for i in np.flatnonzero((multiplicities == 0) | (multiplicities % 1 != 0)):
            line, row = cells[i]
            raise InputError(f"line {line}: the multiplicity {row[2]} is not a non-zero integer")
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    return values[:, :2], multiplicities


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    return [(line, row) for line, row in rows if any(row)]


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not (len(row) > 1 and SPREADSHEET_ERROR.fullmatch(row[0]))


def _layout(text: str) -> tuple[str, list[int], list[Row]]:
    """The delimiter, the columns of x, y and perhaps the multiplicity, and the rows of data."""
    splits = [(delimiter, _rows(text, delimiter)) for delimiter in DELIMITERS]
    for delimiter, rows in splits:
        for index, (line, header) in enumerate(rows):
            if columns := _header(line, header):
                data = [(n, row) for n, row in rows[index + 1 :] if row != header]
                data = [(n, row) for n, row in data if not _is_comment(row)]
                for n, row in data:
                    if any(row[len(header) :]):
                        raise InputError(f"line {n} has more cells than the header on line {line}")
                return delimiter, columns, data
    for delimiter, rows in splits:
        data = [(line, row) for line, row in rows if not _is_comment(row)]
        widths = {len(row) for _, row in data}
        if widths in ({2}, {3}) and all(map(NUMBER.fullmatch, data[0][1])):
            return delimiter, list(range(widths.pop())), data
    raise InputError(
        "expected a header with the columns x, y and, optionally, multiplicity; "
        "or only two or three columns of numbers"
    )


def _header(line: int, row: list[str]) -> list[int]:
    """The wanted columns if this row is the header; units in brackets are ignored."""
    names = [re.sub(r"[(\[].*", "", cell, flags=re.DOTALL).strip("# ").lower() for cell in row]
    found = [next((name for name in known if name in names), "") for known in COLUMNS.values()]
    if not (found[0] and found[1]):
        return []
    for name in found:
        if name and names.count(name) > 1:
            raise InputError(f"line {line}: two columns are called {name}")
    for name in names if not found[2] else ():
        if name.startswith(("multi", "burgers", "sign", "charge")):
            raise InputError(f"line {line}: if {name!r} is the multiplicity, call it multiplicity")
    return [names.index(name) for name in found if name]


def _cells(line: int, row: list[str], columns: list[int]) -> list[str]:
    for name, column in zip(COLUMNS, columns, strict=False):
        if column >= len(row) or not row[column]:
            raise InputError(f"line {line} has no value for {name}")
        if not NUMBER.fullmatch(row[column]):
            raise InputError(f"line {line}: {name} is {row[column][:40]!r}, not a plain number")
    return [row[column] for column in columns]


def _decimal_mark(cells: list[Row], delimiter: str) -> str:
    """The decimal mark, unless the one that is used could be separating thousands."""
    usual, unusual = ",." if delimiter == ";" else ".,"
    marked = [(line, cell) for line, row in cells for cell in row if unusual in cell]
    if marked and all(THOUSANDS.fullmatch(cell) for _, cell in marked):
        line, cell = marked[0]
        raise InputError(
            f'line {line}: {cell} is ambiguous. If "{unusual}" is the decimal mark, add '
            f'decimal = "{unusual}" beside the file\'s name; if not, save without separators'
        )
    return unusual if marked else usual


def _number(line: int, cell: str, mark: str) -> float:
    if ("." if mark == "," else ",") in cell:
        raise InputError(f'line {line}: {cell} does not use the file\'s decimal mark "{mark}"')
    value = float(cell.replace(",", "."))
    if not np.isfinite(value):
        raise InputError(f"line {line}: {cell} is too large")
    return value
