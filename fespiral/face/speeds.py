"""Reading a long step's speed against the force: a number, a formula, a table or a file."""

import dataclasses
from pathlib import Path

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import blame, warn
from ..model.kinetics import SpeedCurve, SpeedFormula, SpeedTable
from ..model.law import Law
from ..model.scales import sample_times
from ..readers.cells import DECIMAL_KEY
from ..readers.series_file import read_series
from ..readers.series_header import Request
from .table import Table

FILE_KEYS = ("file", "column", "force_column", "rows", "decimal")
SPEEDS = ("speed", "step_speed", "step_velocity", "velocity", "v")
COLUMN_KEYS = {"force": "force_column", "speed": "column"}
OPTIONS = {role: f'{key} = "NAME"' for role, key in COLUMN_KEYS.items()} | {"decimal": DECIMAL_KEY}
SAMPLES = 2001  # forces at which a law is looked at
ZIGZAG = 0.5  # a file's speeds are warned of if their falls add up to this share of their range


def read_speed(table: Table, key: str, folder: Path, units: tuple[str, str]) -> SpeedCurve:
    """A file's rows take the place of its name, so that a run's summary holds them.

    `units` are those of length and time, into which a column with a unit is converted.
    """
    if isinstance(table.get(key), dict):
        table.values[key] = _rows_in_file(table.table(key, FILE_KEYS), folder, units).tolist()
    if isinstance(table.get(key), list):
        return SpeedTable(table.name(key), table.points(key, limits.POINTS))
    formula = table.formula(key, ("f",))
    if not formula.variables:
        table.positive(key)
    return SpeedFormula(table.name(key), formula)


def usual_force(law: Law, points: Array, end: float) -> float:
    """The force where and when the steps of a law with measured kinetics are fastest.

    The cells and the time step follow from their speeds there. Raises InputError if the force at
    some of the points, until the time `end`, is one for which a speed is unknown.
    """
    forces = np.unique([law.force(points, time) for time in sample_times(law, end)])
    forces = forces[np.unique(np.linspace(0, len(forces) - 1, SAMPLES).round().astype(int))]
    fastest = np.abs(long_speeds(law, forces)).max(axis=0)
    return float(forces[np.lexsort((np.abs(forces), fastest))[-1]])


def long_speeds(law: Law, forces: Array) -> Array:
    """Those of long steps, as [facet, force]."""
    at_one = dataclasses.replace(law, kinetics=None).speeds(1.0)
    return forces * law.factors(forces) * at_one[:, None]


def _rows_in_file(table: Table, folder: Path, units: tuple[str, str]) -> Array:
    columns = {role: table.text(key) for role, key in COLUMN_KEYS.items() if key in table}
    if not isinstance(rows := table.get("rows", {}), dict):
        raise table.fail("rows", 'columns with their values, such as { sample = "A" }')
    decimal = table.choice("decimal", (".", ",")) if "decimal" in table else None
    path = table.file(folder)
    with blame(table.name("file")):
        series = read_series(path, Request(SPEEDS, OPTIONS, columns, rows, decimal), units)
    distinct, group, counts = np.unique(series.forces, return_inverse=True, return_counts=True)
    if counts.max() > 1:
        warn(
            f"{table.path}: {path.name} has several rows for the force "
            f"{distinct[counts.argmax()]:g}; the mean of their speeds is used"
        )
    means = np.bincount(group, series.speeds) / counts
    falls = np.maximum(-np.diff(means), 0)
    if np.count_nonzero(falls) > 1 and falls.sum() > ZIGZAG * np.ptp(means):
        warn(
            f"{table.path}: the speeds in {path.name} go up and down with the force. If it holds "
            "several series, choose one with the key rows; the curve passes through every row"
        )
    return np.column_stack([distinct, means])
