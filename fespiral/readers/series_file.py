"""A speed against the force, from a table as people save it.

`layout.py` finds its rows, `series_header.py` its columns, and `labels.py` their units.
"""

import csv
import functools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, warn
from ..model.kinetics import SAME_FORCE
from ..model.units import LENGTH_UNITS, TIME_UNITS, speed_symbol
from .cells import Row, decimal_mark, is_number, number, rough_number, split
from .header import Header, folded
from .labels import FACTOR, key, metres_per_second, plain, read_label
from .layout import Layout, find_layout, table_text, wanted_cells
from .reading import Reading, tell, title
from .series_header import Request, choose_columns, is_relative, named_column, read_header
from .summary_rows import without_summaries

MISSING = re.compile(r"(?i)[-–—]*|#?n/?a|nan|n\.?d\.?|null|none")
LIKE_UNIT = re.compile(r"\w\s*/\s*[^\W\d]|[^\W\d]\^?-1\b|\bper\b")


class Series(NamedTuple):
    """`errors` are those of the speeds, if the table gives them."""

    forces: Array
    speeds: Array
    errors: Array | None

    def where(self, chosen: Array) -> "Series":
        errors = None if self.errors is None else self.errors[chosen]
        return Series(self.forces[chosen], self.speeds[chosen], errors)


def read_series(path: Path, request: Request, units: tuple[str, str] = ("", "")) -> Series:
    """Rows without a speed are left out. Speeds are converted to the `units` of length and time."""
    text = table_text(path)
    try:
        layout = find_layout(text, functools.partial(read_header, request))
        if layout is None or layout.header is None:
            layout = _without_header(layout, text, request)
        if not layout.rows:
            raise InputError("it lists no speeds")
        return _read(path.name, text, layout, request, units)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _read(file: str, text: str, layout: Layout, request: Request, units: tuple[str, str]) -> Series:
    assert layout.header
    titles, columns = layout.header.titles, choose_columns(request, layout.header, layout.rows[0])
    rows = without_summaries(layout.rows, [columns["force"], columns["speed"]], "measurement")
    chosen = {named_column(titles, name): str(value) for name, value in request.rows.items()}
    for column, value in chosen.items():
        rows = _rows_with(rows, column, value, title(titles, column))
    total, rows = len(rows), [r for r in rows if not MISSING.fullmatch(r.cell(columns["speed"]))]
    if not rows:
        raise InputError("it lists no speeds")
    if "error" in columns and all(MISSING.fullmatch(row.cell(columns["error"])) for row in rows):
        del columns["error"]

    notes = {role: _notes(layout, rows, column) for role, column in columns.items()}
    of_units = _column_of_units(titles, rows, columns["speed"])
    notes["speed"] += sorted({row.cell(column) for row in rows for column in of_units})
    values = _numbers(rows, columns, layout.delimiter, request)
    names = {role: title(titles, column) for role, column in columns.items()}

    if FACTOR.search(plain(" ".join(notes["force"]))):
        warn(f"{file}: the force {names['force']} has a factor, but f is the number as it stands")
    remarks = {"force": " ".join([*notes["force"][1:], "as it stands"])}
    unit = _unit(file, f"the speed {names['speed']}", notes["speed"], all(units))
    if any(units) and not unit:
        _doubt_title(file, text, layout.rows[0].line)
    factor, remarks["speed"] = _conversion(file, unit, units)
    speeds, errors = factor * values["speed"], values.get("error")
    if errors is not None:
        own = _unit(file, f"the error {names['error']}", notes["error"], True)
        if own == "%" or (not own and is_relative(notes["error"][0])):
            errors = errors * np.abs(speeds) / (100 if own else 1)
            remarks["error"] = f"{'in per cent' if own else 'as a share'} of the speed"
        else:
            size, usual = metres_per_second(own), metres_per_second(unit) or _size(units)
            errors = errors * factor * (size / usual if size and usual else 1)
            remarks["error"] = f"in {own}" if own else "in the speed's unit"

    used = {*columns.values(), *chosen, *of_units}
    left_out = [title(titles, k) for k, name in enumerate(titles) if name and k not in used]
    left_out += [f"rows without a speed ({total - len(rows)})"] * (total > len(rows))
    tell(Reading(file, len(rows), names, remarks, left_out))
    return Series(_without_rounding(values["force"]), speeds, errors)


def _without_header(layout: Layout | None, text: str, request: Request) -> Layout:
    """Nothing but two columns of numbers can do without names."""
    rows = layout.rows if layout else []
    if layout and all(len(row.cells) == 2 and is_number(row.cells[0]) for row in rows):
        return layout._replace(header=Header(0, 2, [0, 1]))
    above = [row for row in rows if not row.numbers]
    above = above or [row for row in split(text, ",") if not row.is_comment][:1]
    found = f"; line {above[-1].line} has {', '.join(above[-1].cells)[:120]}" if above else ""
    force, speed = (request.names(role)[0] for role in ("force", "speed"))
    raise InputError(
        f"expected a header with the columns {force} and {speed}{found}. To name others, use "
        f"{request.options['force']} and {request.options['speed']}"
    )


def _rows_with(rows: list[Row], column: int, value: str, name: str) -> list[Row]:
    def has_it(cell: str) -> bool:
        same = math.isclose(rough_number(cell), rough_number(value))
        return same or folded(cell) == folded(value.strip())

    if found := [row for row in rows if has_it(row.cell(column))]:
        return found
    values = ", ".join(list(dict.fromkeys(row.cell(column)[:40] for row in rows))[:20])
    raise InputError(f"none of the chosen rows has {value} in {name}; they have {values}")


def _notes(layout: Layout, rows: list[Row], column: int) -> list[str]:
    """The column's title, and all else that the table says of it."""
    assert layout.header
    below = [row.cell(column) for row in layout.notes if not MISSING.fullmatch(row.cell(column))]
    signs = ["%"] * all(row.cell(column).endswith("%") for row in rows)
    return ["".join(layout.header.titles[column : column + 1]), *below, *signs]


def _column_of_units(titles: Sequence[str], rows: list[Row], speed: int) -> list[int]:
    """It is called so, or it follows the speeds and holds one."""
    if metres_per_second(plain(rows[0].cell(speed + 1))):
        return [speed + 1]
    named = [k for k, name in enumerate(titles) if key(name) in ("unit", "units", "speedunit")]
    return [column for column in named if column > speed or len(named) == 1][:1]


def _numbers(
    rows: list[Row], columns: dict[str, int], delimiter: str, request: Request
) -> dict[str, Array]:
    """A sign of per cent is dropped if the whole column has it."""
    signed = [k for k in columns.values() if all(row.cell(k).endswith("%") for row in rows)]
    rows = [
        Row(line, [cell.rstrip("% ") if k in signed else cell for k, cell in enumerate(cells)])
        for line, cells in rows
    ]
    rows = [
        wanted_cells(row, [f"the {role}" for role in columns], columns.values()) for row in rows
    ]
    mark = request.decimal or decimal_mark(rows, delimiter, request.options["decimal"])
    values = np.array([[number(line, cell, mark) for cell in cells] for line, cells in rows])
    if (huge := np.abs(values).max(axis=1) > limits.MAGNITUDE).any():
        raise InputError(
            f"line {rows[huge.argmax()].line} has a number beyond {limits.MAGNITUDE:g}"
        )
    return dict(zip(columns, values.T, strict=True))


def _unit(file: str, column: str, notes: list[str], needed: bool) -> str:
    """The one that the notes give. What else they say is refused if it could change the numbers."""
    labels = [read_label(notes[0]), *(read_label(f"({note})") for note in notes[1:])]
    units = {metres_per_second(label.unit): label.unit for label in labels if label.unit}
    rest = ", ".join(label.rest for label in labels if label.rest)
    if len(units) > 1:
        raise InputError(f"{column} has the units {' and '.join(units.values())}; use one")
    if FACTOR.search(rest):
        raise InputError(
            f"{column} has a factor, which could multiply the numbers or the unit. "
            "Put it before the unit and without a sign, as in (10^-4 cm/s)"
        )
    if LIKE_UNIT.search(rest) and needed and not units:
        raise InputError(f'{column} is in "{rest}", which is no known unit of speed, such as nm/s')
    if rest:
        warn(f'{file}: {column} is marked "{rest}", which is not understood and changes no number')
    return next(iter(units.values()), "")


def _size(units: tuple[str, str]) -> float | None:
    """The m/s in the case's unit of speed, if it has one."""
    return LENGTH_UNITS[units[0]] / TIME_UNITS[units[1]] if all(units) else None


def _conversion(file: str, unit: str, units: tuple[str, str]) -> tuple[float, str]:
    """The factor from the speeds' unit to the case's, and what to say of it."""
    if unit == "%":
        raise InputError("its speeds are in per cent; give them in length per time")
    theirs, ours, symbol = metres_per_second(unit), _size(units), speed_symbol(*units)
    if theirs and ours:
        return theirs / ours, f"in {unit}" + f", converted to {symbol}" * (theirs != ours)
    if theirs and any(units):
        warn(
            f"{file} gives speeds in {unit}; they are not converted, since the case lacks a "
            "length_unit or a time_unit"
        )
    if theirs:
        return 1.0, f"in {unit}, not converted"
    return 1.0, f"taken to be in {symbol}" if ours else "as it stands"


def _doubt_title(file: str, text: str, first: int) -> None:
    """Warn of a unit that stands above the line `first`, but not with the speeds."""
    for place, line in enumerate(text.split("\n")[: first - 1], 1):
        if any(read_label(cell).unit not in ("", "%") for cell in re.split(r"[\t:=)\]]", line)):
            warn(
                f"{file}: line {place} has a unit of speed, but the speeds' own column has "
                "none, so they are not converted. Give it in their title, as in speed (nm/s)"
            )
            return


def _without_rounding(forces: Array) -> Array:
    """Forces that differ by rounding alone become the least of them."""
    distinct, which = np.unique(forces, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > SAME_FORCE * np.abs(distinct)
    return distinct[is_new][np.cumsum(is_new) - 1][which]
