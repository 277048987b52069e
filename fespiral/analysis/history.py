"""What is recorded of every time step."""

import array
import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Array

COLUMNS = (
    *("time", "mean_height", "step_length", "iterations", "residual", "converged"),
    *("energy", "bunch_size"),
)
COUNTS = ("iterations", "converged")


class History:
    """A growing table of doubles. `history["time"]` is a copy of one column."""

    def __init__(self, rows: Array | None = None) -> None:
        """The `rows` of an earlier release lack the last columns, which are then nan."""
        if rows is not None:
            rows = np.pad(rows, [(0, 0), (0, len(COLUMNS) - rows.shape[1])], constant_values=np.nan)
        self._values = array.array("d", () if rows is None else rows.ravel())

    def __len__(self) -> int:
        return len(self._values) // len(COLUMNS)

    def __getitem__(self, column: str) -> Array:
        return np.array(self._values[COLUMNS.index(column) :: len(COLUMNS)])

    def last(self, column: str) -> float:
        """nan before the first time step."""
        return self._values[COLUMNS.index(column) - len(COLUMNS)] if self._values else math.nan

    def append(self, *row: float) -> None:
        self._values.extend(row)

    def rows(self) -> Array:
        return np.array(self._values).reshape(-1, len(COLUMNS))

    def table(self) -> Iterator[list[float | None]]:
        """The rows of history.csv: counts are whole numbers, and what is not known is None."""
        kinds = [int if column in COUNTS else float for column in COLUMNS]
        for row in self.rows().tolist():
            yield [None if math.isnan(x) else kind(x) for kind, x in zip(kinds, row, strict=True)]

    @property
    def unconverged(self) -> int:
        return int(np.sum(self["converged"] == 0))
