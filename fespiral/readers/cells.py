"""Splitting a table's text into cells, and reading numbers from them."""

import csv
import io
import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")  # the last stands for any run of white space
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
SPREADSHEET_ERROR = re.compile(r"#(#+|[^\sa-z\d.+-][^\sa-z]*)")  # #N/A, #DIV/0!, ####
WORD = re.compile(r'"([^"]*)"|(\S+)')
DECIMAL_KEY = 'decimal = "{}" beside the file\'s name'


class Row(NamedTuple):
    """A line that is not empty, without the empty cells at its end."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        first = self.cells[0]
        is_error = len(self.cells) > 1 and SPREADSHEET_ERROR.fullmatch(first)
        return first.startswith("#") and not is_error

    @property
    def numbers(self) -> int:
        """How many of the cells are numbers."""
        return sum(map(is_number, self.cells))


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def split(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        lines = [[a or b for a, b in WORD.findall(line)] for line in text.split("\n")]
        numbered = list(enumerate(lines, 1))
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        numbered = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    for _, cells in numbered:
        while cells and not cells[-1]:
            cells.pop()
    return [Row(line, cells) for line, cells in numbered if cells]


def decimal_mark(rows: list[Row], delimiter: str, option: str = DECIMAL_KEY) -> str:
    """The decimal mark, unless the one that is used could be separating thousands."""
    usual, unusual = ",." if delimiter == ";" else ".,"
    marked = [(line, cell) for line, cells in rows for cell in cells if unusual in cell]
    if marked and all(THOUSANDS.fullmatch(cell) for _, cell in marked):
        line, cell = marked[0]
        raise InputError(
            f'line {line}: {cell} is ambiguous. If "{unusual}" is the decimal mark, add '
            f"{option.format(unusual)}; if not, save without separators"
        )
    return unusual if marked else usual


def number(line: int, cell: str, mark: str) -> float:
    if ("." if mark == "," else ",") in cell:
        raise InputError(f'line {line}: {cell} does not use the file\'s decimal mark "{mark}"')
    if not np.isfinite(value := rough_number(cell)):
        raise InputError(f"line {line}: {cell} is too large")
    return value


def rough_number(cell: str) -> float:
    """The value with either decimal mark, or nan. It serves to tell what a row or a column is."""
    return float(cell.replace(",", ".")) if is_number(cell) else np.nan
