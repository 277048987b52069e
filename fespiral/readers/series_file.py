"""A speed against the force, from a table as people save it. `layout.py` finds its rows."""

import csv
import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from ..model.units import speed_in_si
from .cells import Row, decimal_mark, is_number, number, split
from .header import IN_BRACKETS, Header, folded, regrouped
from .layout import Layout, find_layout, table_text, wanted_cells
from .summary_rows import without_summaries

FORCES = ("force", "f", "driving_force", "supersaturation", "sigma", "σ")
SPEEDS = ("speed", "step_speed", "velocity", "v")
MISSING = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "nd", "n.d.", "null", "none")
WITH_UNIT = re.compile(r"(.+?)(?:\s*[/,]\s*|[\s_]+(?:in[\s_])?)(%|[^\W_]+(?:/|_per_)[^\W_]+)")


class Series(NamedTuple):
    """`errors` are those of the speeds, if the table gives them."""

    forces: Array
    speeds: Array
    errors: Array | None


def read_series(
    path: Path,
    speed_names: Sequence[str] = SPEEDS,
    force_names: Sequence[str] = FORCES,
    error_names: Sequence[str] = (),
    decimal: str | None = None,
    units: tuple[str, str] = ("", ""),
) -> Series:
    """Each column is that with the first of its names which the header has.

    Rows without a speed are left out. If the header gives the speeds' unit, they are converted
    to `units`, those of length and time.
    """
    text = table_text(path)
    try:
        reader = functools.partial(_read_header, (force_names, speed_names, error_names))
        layout = find_layout(text, reader)
        if layout is None or layout.header is None:
            layout = _without_header(layout, text, force_names[0], speed_names[0])
        assert layout.header
        columns, names = layout.header.columns, ("the force", "the speed", "the error")
        rows = without_summaries(layout.rows, columns[:2], "measurement")
        rows = [row for row in rows if folded(row.cell(columns[1])) not in MISSING]
        if all(folded(row.cell(column)) in MISSING for row in rows for column in columns[2:]):
            columns = columns[:2]
        rows = [wanted_cells(row, names, columns) for row in rows]
        if not rows:
            raise InputError("it lists no speeds")
        mark = decimal or decimal_mark(rows, layout.delimiter)
        values = np.array([[number(line, cell, mark) for cell in cells] for line, cells in rows]).T
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    given = [
        unit or layout.units.cell(column).strip("()[] ")
        for unit, column in zip(layout.header.units, columns, strict=False)
    ]
    speeds = values[1] * _conversion(path, given[1], units)
    errors = values[2] * _conversion(path, given[2] or given[1], units) if given[2:] else None
    return Series(values[0], speeds, errors)


def _read_header(wanted: Sequence[Sequence[str]], row: Row, delimiter: str) -> Header | None:
    """None unless the row names the first two of the `wanted` columns."""
    cells = [folded(cell) for cell in row.cells]
    if delimiter == " ":
        cells = regrouped(cells)
    cells = [cell.lstrip("#% ") for cell in cells]
    labels = [_name_and_unit(cell) for cell in cells]
    spellings = [[_plain(cell) for cell in cells], [_plain(name) for name, _ in labels]]

    def find(names: Sequence[str]) -> list[int]:
        for name in map(_plain, names):
            for spelled in spellings:
                if spelled.count(name) > 1:
                    raise InputError(f"line {row.line}: two columns are called {name}; rename one")
                if name in spelled:
                    return [spelled.index(name)]
        return []

    forces, speeds, errors = map(find, wanted)
    if not forces or not speeds or forces == speeds:
        return None
    columns = forces + speeds + errors
    return Header(row.line, len(cells), columns, units=tuple(labels[k][1] for k in columns))


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = IN_BRACKETS.fullmatch(cell) or WITH_UNIT.fullmatch(cell)
    return (match[1], match[2].removeprefix("in ")) if match else (cell, "")


def _plain(name: str) -> str:
    """Normal speed, normal-speed and R's normal.speed are all normal_speed."""
    return re.sub(r"[\s_.-]+", "_", folded(name).strip())


def _without_header(layout: Layout | None, text: str, force: str, speed: str) -> Layout:
    """Nothing but two columns of numbers can do without names."""
    rows = layout.rows if layout else []
    if layout and all(len(row.cells) == 2 and is_number(row.cells[0]) for row in rows):
        return layout._replace(header=Header(0, 2, [0, 1], units=("", "")))
    above = [row for row in rows if not row.numbers]
    above = above or [row for row in split(text, ",") if not row.is_comment][:1]
    found = f"; line {above[-1].line} has {', '.join(above[-1].cells)[:120]}" if above else ""
    raise InputError(f"expected a header with the columns {force} and {speed}{found}")


def _conversion(path: Path, unit: str, units: tuple[str, str]) -> float:
    """The factor from a column's unit to the case's. A case without units takes numbers as such."""
    if not unit or not any(units):
        return 1.0
    theirs, ours = speed_in_si(unit), speed_in_si("/".join(units))
    if theirs and ours:
        return theirs / ours
    if theirs or "/" in unit:
        cause = "that unit is not known" if ours else "the case lacks a length_unit or a time_unit"
        warn(f"{path.name} gives speeds in {unit}; they are not converted, since {cause}")
    return 1.0
