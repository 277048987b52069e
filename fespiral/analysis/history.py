"""What is recorded of every time step."""

import array

import numpy as np

from ..arrays import Array

COLUMNS = ("time", "mean_height", "step_length", "iterations", "residual", "converged")


class History:
    """A growing table of doubles. `history["time"]` is a copy of one column."""

    def __init__(self, rows: Array | None = None) -> None:
        self._values = array.array("d", () if rows is None else rows.ravel())

    def __len__(self) -> int:
        return len(self._values) // len(COLUMNS)

    def __getitem__(self, column: str) -> Array:
        return np.array(self._values[COLUMNS.index(column) :: len(COLUMNS)])

    def append(self, *row: float) -> None:
        self._values.extend(row)

    def rows(self) -> Array:
        return np.array(self._values).reshape(-1, len(COLUMNS))

    @property
    def unconverged(self) -> int:
        return int(np.sum(self["converged"] == 0))
