"""Reading an output folder back. This needs no Firedrake."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.snapshot import Snapshot
from ..arrays import Array
from ..case import physics
from ..case.case import PathLike
from ..case.table import Table
from ..errors import InputError
from ..model.centers import Centers
from ..model.law import Law
from ..output.folder import HISTORY, SUMMARY


class Result:
    """A finished or stopped run. `summary` holds summary.json."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        try:
            self.summary: dict[str, Any] = json.loads((self.folder / SUMMARY).read_bytes())
            tables = Table(self.summary["case"], "", self.summary["case"])
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{self.folder} holds no run: it has no {SUMMARY}") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"cannot read {self.folder / SUMMARY}: {error}") from None
        self._centers: Centers = physics.read_center_tables(tables, self.folder)[0]
        self._laws: tuple[Law, ...] = physics.read_laws(tables, self._centers)

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    @property
    def growth_rate(self) -> float | None:
        """In steps per unit time; None if the run had no steady part."""
        return self.summary["growth_rate"]

    @cached_property
    def history(self) -> Array:
        """history.csv, as an array whose columns go by name."""
        return np.genfromtxt(self.folder / HISTORY, delimiter=",", names=True, ndmin=1)

    @property
    def times(self) -> list[float]:
        """The output times."""
        return [time for time, _ in self._frames]

    def snapshot(self, index: int = -1) -> Snapshot:
        """The solution at one of the output times."""
        from ..output.paraview import read_frame

        time, path = self._frames[index]
        return read_frame(path, time, self._centers)

    @cached_property
    def _frames(self) -> list[tuple[float, Path]]:
        from ..output.paraview import read_series

        return read_series(self.folder)
