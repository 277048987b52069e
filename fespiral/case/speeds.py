"""Reading a long step's speed against the force: a number, a formula, a table or a file."""

from pathlib import Path

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import blame, warn
from ..model.kinetics import SpeedCurve, SpeedFormula, SpeedTable
from ..readers.series_file import FORCES, SPEEDS, read_series
from .table import Table

FILE_KEYS = ("file", "column", "force_column", "decimal")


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
        table.positive_formula(key)
    return SpeedFormula(table.name(key), formula)


def _rows_in_file(table: Table, folder: Path, units: tuple[str, str]) -> Array:
    speeds = [table.text("column")] if "column" in table else SPEEDS
    forces = [table.text("force_column")] if "force_column" in table else FORCES
    decimal = table.choice("decimal", (".", ",")) if "decimal" in table else None
    path = table.file(folder)
    with blame(table.name("file")):
        series = read_series(path, speeds, forces, (), decimal, units)
    distinct, group, counts = np.unique(series.forces, return_inverse=True, return_counts=True)
    if counts.max() > 1:
        warn(
            f"{table.path}: {path.name} has several rows for the force "
            f"{distinct[counts.argmax()]:g}; the mean of their speeds is used"
        )
    return np.column_stack([distinct, np.bincount(group, series.speeds) / counts])
