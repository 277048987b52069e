"""A height map as text: one row of numbers on each line, as Gwyddion or a spreadsheet saves it."""

import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .calibration import calibrated
from .cells import NUMBER, THOUSANDS
from .channels import choose
from .matrix_header import read_header, sections
from .scan import SIDES, Scan, as_values, check_shape
from .text import MARKS

COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's #DIV/0!
MISSING = ("", "NA", "N/A", "#N/A")
SPELLINGS = {"\r\n": "\n", "\r": "\n", "\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " "}
IGNORED = "\ufeff\x1a"
QUOTED_COMMA = re.compile(r'(?m)(?:^|,) *"[+-]?\d*,[\d,.]+(?:[eE][+-]?\d+)?" *(?:,|$)')

Line = tuple[int, str]  # its number and its text


def read_matrix(path: Path, channel: str | None) -> Scan:
    """The values, with the sizes and the unit that comments above them give."""
    texts = sections(_unquoted(_decoded(path.read_bytes())))
    headers = [read_header(text) for text in texts]
    index = choose(str(path), [header.title for header in headers], channel)
    values, header = _values(texts[index]), headers[index]
    pixel = None
    if header.sides:
        (width, width_unit), (height, height_unit) = header.sides
        pixel = (width / values.shape[1], width_unit), (height / values.shape[0], height_unit)
    return calibrated(header.factor * values, pixel, header.value_unit, header.title)


def _values(text: str) -> Array:
    """Titles, comments, empty lines, and numbered or named rows and columns are passed over."""
    if text.count("\n") > 4 * SIDES[1]:
        raise InputError(f"it exceeds the limit of {SIDES[1]} rows; a list of x, y, z is not read")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;|")]
    data = [line for line in lines if not COMMENT.match(line[1])]
    if not data:
        raise InputError("it holds no numbers")
    middle = data[len(data) // 2][1]
    delimiter = _delimiter(middle)
    while data and not _has_numbers(data[0][1], delimiter):
        del data[0]
    if not data:
        raise InputError(f"expected a matrix with at least {SIDES[0]} numbers on each line")
    width = len(middle.split(delimiter))
    if max(len(data), width) > SIDES[1] + 2:  # with room for labels
        check_shape((len(data), width))
    if len(data[0][1].split(delimiter)) == width - 1 and _counts(_row(data[0], delimiter)):
        del data[0]  # numbers for the columns, with none above the rows' own
    _check_thousands(middle, delimiter)
    rows = [_row(line, delimiter) for line in data]
    for (number, _), row in zip(data, rows, strict=True):
        if len(row) != width:
            raise InputError(f"line {number} has {len(row)} values, but others have {width}")
    table = np.array(rows)
    return as_values(_without_labels(np.where(np.isfinite(table), table, np.nan)))


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is not a text file")
    for old, new in (SPELLINGS | dict.fromkeys(IGNORED, "")).items():
        text = text.replace(old, new)
    return text


def _unquoted(text: str) -> str:
    """Without quotes. Where they guard decimal commas, semicolons then divide the cells."""
    if '"' not in text or not QUOTED_COMMA.search(text):
        return text.replace('"', "")
    lines = []
    for line in text.split("\n"):
        parts = line.split('"')
        if not COMMENT.match(line):
            parts[::2] = [outside.replace(",", ";") for outside in parts[::2]]
        lines.append("".join(parts))
    return "\n".join(lines)


def _delimiter(line: str) -> str | None:
    """None stands for runs of spaces."""
    for mark in "\t;|":
        if mark in line.strip():
            return mark
    cells = line.split()
    return None if len(cells) > 1 and not cells[0].endswith(",") and cells[1] != "," else ","


def _has_numbers(line: str, delimiter: str | None) -> bool:
    cells = [cell.strip() for cell in line.split(delimiter, 2 * SIDES[0])]
    numbers = [NUMBER.fullmatch(cell) or cell.lower() == "nan" for cell in cells]
    return sum(map(bool, numbers)) >= SIDES[0] / 2


def _check_thousands(line: str, delimiter: str | None) -> None:
    cells = [cell.strip() for cell in line.split(delimiter) if cell.strip()]
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if 0 < len(marked) < 0.9 * len(cells) and all(map(THOUSANDS.fullmatch, marked)):
        raise InputError(f"{marked[0]} is ambiguous; save the numbers without thousands separators")


def _row(line: Line, delimiter: str | None) -> Array:
    number, text = line
    cells = (text if delimiter == "," else text.replace(",", ".")).split(delimiter)
    values = np.full(len(cells), np.nan)
    for column, cell in enumerate(cells):
        try:
            values[column] = float(cell)
        except ValueError:
            if cell.strip().upper() not in MISSING:
                shown = text.split(delimiter)[column].strip()[:40]
                raise InputError(f"line {number}: {shown!r} is not a plain number") from None
    return values


def _counts(values: Array) -> bool:
    """Whether these number rows or columns, from 0 or 1."""
    return bool(np.all(np.diff(values) == 1) and abs(values[0]) <= 2)


def _without_labels(table: Array) -> Array:
    """Without empty columns at the sides, and the row and the column that label the others."""
    used = np.flatnonzero(~np.isnan(table).all(axis=0))
    table = table[:, used[0] : used[-1] + 1] if len(used) else table
    top, side = table[0, 1:], table[1:, 0]
    monotone = all(abs(np.sign(np.diff(each)).sum()) == len(each) - 1 for each in (top, side))
    if (monotone and np.isnan(table[0, 0])) or (_counts(top) and _counts(side)):
        return table[1:, 1:]
    return table[int(_counts(table[0])) :, int(_counts(table[:, 0])) :]
