"""A height map as text: a matrix as Gwyddion or a spreadsheet saves it, or a list of x, y, z."""

import re
from collections.abc import Container
from itertools import chain
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .calibration import Pixel, calibrated
from .cells import NUMBER, THOUSANDS, Row
from .channels import choose
from .instruments import Unconverted, read_instrument
from .matrix_header import Header, read_header, sections
from .points import from_points
from .scan import MATRIX_BYTES, SIDES, Scan, as_values, check_shape
from .text import MARKS

MOST_LINES = 2048**2 + 1000  # of a list of points, with room for its header
MOST_COLUMNS = 8  # of a list of points
CONTROL = re.compile("[\0-\x08\x0e-\x19]")
COMMENT = re.compile(r"\s*(%|#(?!N/A|NV\b|[A-Z/0]+[!?]))")  # but not a spreadsheet's #DIV/0!
MISSING = re.compile(
    r"(?i)[-–—*?.]*|n[./]?[ad]\.?|[+-]?(nan|inf(inity)?)(\(\w*\))?|-?1\.#\w+|#(n/a|nv|[\w/]+[!?])"
    r"|bad|void|null|nil|none|no[ _]?data|missing|masked|invalid|undef(ined)?|indeterminate"
)
SPELLINGS = {"\r\n": "\n", "\r": "\n", "\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " "}
IGNORED = "\ufeff\x1a"
QUOTED_COMMA = re.compile(r'(?m)(?:^|,) *"[+-]?\d*,[\d,.]+(?:[eE][+-]?\d+)?" *(?:,|$)')

Line = tuple[int, str]  # its number and its text


def is_text(head: bytes) -> bool:
    """Whether a file that begins with these bytes is text."""
    return bool(head) and not CONTROL.search(_decoded(head))


def read_matrix(path: Path, channel: str | None) -> Scan:
    """The values, with the sizes and the unit that the lines above them give."""
    if path.stat().st_size > MATRIX_BYTES:
        raise InputError(f"it is larger than the limit of {MATRIX_BYTES // 2**20} MiB for text")
    texts = sections(_unquoted(_decoded(path.read_bytes())))
    headers = [read_header(text) for text in texts]
    refusal = "it is text, but neither a matrix nor a list of x, y, z"
    if not headers[0].is_complete:
        try:
            return read_instrument(path, channel)
        except Unconverted as error:
            refusal += f", and {error}"
    titles, units = zip(*((header.title, header.value_unit) for header in headers), strict=True)
    index = choose(str(path), titles, channel, units)
    header = headers[index]
    table, above, delimiter = _table(texts[index])
    if not table.size:
        raise InputError(refusal)
    if table.shape[1] <= MOST_COLUMNS:
        return from_points(table, above, delimiter, header)
    values, pixel = _without_labels(table, header)
    values = as_values(_as_stated(values, header))
    if header.pixel:
        pixel = header.pixel, header.pixel
    if header.sides:
        (width, width_unit), (height, height_unit) = header.sides
        pixel = (width / values.shape[1], width_unit), (height / values.shape[0], height_unit)
    return calibrated(header.factor * values, pixel, header.value_unit, header.title)


def _table(text: str) -> tuple[Array, list[Row], str]:
    """The numbers, the last lines above them, and the delimiter. Comments are passed over."""
    if text.count("\n") > MOST_LINES:
        raise InputError(f"it exceeds the limit of {MOST_LINES} lines; crop the image")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;|")]
    data = [line for line in lines if not COMMENT.match(line[1])]
    middle = data[len(data) // 2][1] if data else ""
    delimiter = _delimiter(middle)
    width = len(middle.split(delimiter))
    first = next((i for i, (_, line) in enumerate(data) if _is_data(line, delimiter, width)), None)
    if first is None or width < 3:
        return np.empty(0), [], ""
    del data[:first]
    if width > SIDES[1] + 2:  # with room for labels
        check_shape((len(data), width))
    if len(data[0][1].split(delimiter)) == width - 1 and _counts(_row(data[0], delimiter)):
        del data[0]  # numbers for the columns, with none above the rows' own
    if width > MOST_COLUMNS:  # in a list, such a misreading would put the points off their grid
        _check_thousands(middle, delimiter)
    remarks = _remarks(data, delimiter, width) if width <= MOST_COLUMNS else []
    rows = (_row(line, delimiter, width, remarks) for line in data)
    table = np.fromiter(chain.from_iterable(rows), float).reshape(-1, width)
    table[~np.isfinite(table)] = np.nan
    if width > MOST_COLUMNS:  # empty columns at the sides are a spreadsheet's margins
        written = [bool(cell.strip()) for cell in middle.split(delimiter)]
        used = np.flatnonzero(~np.isnan(table).all(axis=0) | written)
        table = table[:, used[0] : used[-1] + 1]
    titles = [Row(n, line.split(delimiter)) for n, line in lines[: lines.index(data[0])][-2:]]
    return table, titles, delimiter or " "


def _as_stated(values: Array, header: Header) -> Array:
    """The values without those that a mask marks as void. They must have the header's shape."""
    blocks = 2 if header.voids else 1
    rows, columns = header.shape or (len(values) // blocks, values.shape[1])
    values, mask = values[:rows], values[rows:]
    if (len(values) + len(mask), values.shape[1]) != (blocks * rows, columns):
        with_mask = " and a mask of void pixels" if header.voids else ""
        raise InputError(
            f"its header gives {columns} × {rows} pixels{with_mask}, but it holds "
            f"{len(values) + len(mask)} lines of {values.shape[1]} values"
        )
    if not header.voids:
        return values
    for void in (mask != 0, mask == 0):  # programs differ in which of the two marks them
        if void.sum() == header.voids:
            return np.where(void, np.nan, values)
    raise InputError(f"its header gives {header.voids} void pixels, but its mask does not")


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    for old, new in (SPELLINGS | dict.fromkeys(IGNORED, "")).items():
        text = text.replace(old, new)
    return text.replace("No Data", "NoData")  # one cell, though spaces may divide the others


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


def _is_data(line: str, delimiter: str | None, width: int) -> bool:
    """Whether it is no title: a list's line has two numbers or more, and a matrix's many."""
    cells = [cell.strip() for cell in line.split(delimiter, 2 * SIDES[0])]
    if width <= MOST_COLUMNS:
        return len(cells) == width and sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > 1
    return sum(map(_is_value, filter(None, cells))) >= min(SIDES[0], width) / 2


def _remarks(data: list[Line], delimiter: str | None, width: int) -> list[int]:
    """The columns of a list that hold words, and no number in a sample of its lines."""
    sample = [line.split(delimiter) for _, line in data[:: len(data) // 1000 + 1]]
    columns = zip(*(cells for cells in sample if len(cells) == width), strict=True)
    return [
        n
        for n, cells in enumerate([cell.strip() for cell in column] for column in columns)
        if not any(map(NUMBER.fullmatch, cells)) and not all(map(MISSING.fullmatch, cells))
    ]


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or MISSING.fullmatch(cell))


def _check_thousands(line: str, delimiter: str | None) -> None:
    cells = [cell.strip() for cell in line.split(delimiter) if cell.strip()]
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if 0 < len(marked) < 0.9 * len(cells) and all(map(THOUSANDS.fullmatch, marked)):
        raise InputError(f"{marked[0]} is ambiguous; save the numbers without thousands separators")


def _row(
    line: Line, delimiter: str | None, width: int = 0, remarks: Container[int] = ()
) -> list[float]:
    """The line's values. The columns `remarks` may hold anything, and give nan."""
    number, text = line
    cells = (text if delimiter == "," else text.replace(",", ".")).split(delimiter)
    if width and len(cells) != width:
        raise InputError(f"line {number} has {len(cells)} values, but others have {width}")
    values = []
    for column, cell in enumerate(cells):
        try:
            values.append(np.nan if column in remarks else float(cell))
        except ValueError:
            if not MISSING.fullmatch(cell.strip()):
                shown = text.split(delimiter)[column].strip()[:40]
                raise InputError(
                    f"line {number}: {shown!r} is not a plain number; for a missing one, write nan"
                ) from None
            values.append(np.nan)
    return values


def _counts(values: Array | list[float]) -> bool:
    """Whether these number rows or columns, from 0 or 1."""
    return bool(np.all(np.diff(values) == 1) and abs(values[0]) <= 2)


def _without_labels(table: Array, header: Header) -> tuple[Array, Pixel | None]:
    """Without the row and the column that label the others.

    Labels that are coordinates give the pixel.
    """
    if header.shape and table.shape[1] == header.shape[1]:
        return table, None
    if min(table.shape) < SIDES[0]:
        return table, None
    top, side = table[0, 1:], table[1:, 0]
    if _counts(top) and _counts(side):
        return table[1:, 1:], None
    monotone = all(abs(np.sign(np.diff(each)).sum()) == len(each) - 1 for each in (top, side))
    if monotone and np.isnan(table[0, 0]):
        width, height = (float(np.ptp(each)) / (len(each) - 1) for each in (top, side))
        return table[1:, 1:], ((width, ""), (height, ""))
    return table[int(_counts(table[0])) :, int(_counts(table[:, 0])) :], None
