"""Reading an output folder back. This needs no Firedrake."""

import base64
import dataclasses
import json
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..case.display import card, describe_centers
from ..errors import InputError
from ..face import physics
from ..face.periodic import read_topology
from ..face.source import PathLike
from ..face.table import Table
from ..model.centers import Centers
from ..model.law import Law
from ..model.units import speed_symbol
from ..output.folder import HISTORY, SUMMARY
from ..output.paraview import read_frame, read_marks, read_series
from ..output.snapshot import Snapshot


class Result:
    """A finished or stopped run, read from its output folder.

    Args:
        folder: where `run` wrote.

    Attributes:
        folder: that path.
        summary: the contents of summary.json.
        laws, length_unit, time_unit: the case's law for each layer, and its units or "".

    Raises:
        InputError: the folder holds no run, or its summary.json is damaged.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        try:
            self.summary: dict[str, Any] = json.loads((self.folder / SUMMARY).read_bytes())
            tables = Table(self.summary["case"], "", self.summary["case"])
            self.length_unit: str = self.summary["case"]["output"]["length_unit"]
            self.time_unit: str = self.summary["case"]["output"].get("time_unit", "")
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{self.folder} holds no run: it has no {SUMMARY}") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"cannot read {self.folder / SUMMARY}: {error}") from None
        self._centers: Centers = physics.read_center_tables(tables, self.folder)[0]
        self._topology = read_topology(tables)
        self.laws: tuple[Law, ...] = ()  # a folder of fespiral.variational has none
        if "law" in tables:
            self.laws = physics.read_laws(tables, self._centers)

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    def _repr_html_(self) -> str | None:
        if not self.laws:
            return None
        summary, rate = self.summary, "not steady yet"
        if self.growth_rate is not None:
            spread = summary["growth_rate_uncertainty"]
            rate = f"{self.growth_rate:.5g} ± {spread:.1g} {speed_symbol('steps', self.time_unit)}"
            if self.length_unit:
                speed = speed_symbol(self.length_unit, self.time_unit)
                rate += f", or {summary['growth_velocity']:.5g} {speed}"
        rows = {
            "folder": str(self.folder),
            "status": f"{summary['status']} at t = {summary['time']:g}",
            "dislocations": describe_centers(self._centers.multiplicities),
            "nodes": f"{summary['nodes']:,}",
            "time steps": f"{summary['steps']:,}; {summary['unconverged_steps']} did not converge",
            "mean height": f"{summary['mean_height']:+.4g} steps",
            "growth rate": rate,
        }
        picture = ""
        if summary["status"] == "finished":  # or the picture is of an earlier end
            with suppress(OSError):
                data = base64.b64encode((self.folder / "final.png").read_bytes()).decode()
                picture = f'<img width="380" alt="final.png" src="data:image/png;base64,{data}"/>'
        return card(f"Result {summary['name']}", rows, picture)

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
        """The solution at one of the output times.

        Args:
            index: into `times`; by default the last.

        Returns:
            A snapshot with `time`, `points`, `triangles` and `fields[layer, node]`, to pass to
            `step_curves` or `height_map`, or to `draw`.

        Raises:
            IndexError: there is no such output time.
            InputError: the frame is missing or damaged.
        """
        time, path = self._frames[index]
        marks = read_marks(self.folder, index % len(self._frames))
        frame = read_frame(path, time, self._centers)
        return dataclasses.replace(frame, marks=marks, topology=self._topology)

    def draw(
        self, axes: Any = None, index: int = -1, *, pixels: int = 600, linewidth: float = 1.0
    ) -> Any:
        """Draw the steps and the centers over the shaded terraces, and label the axes.

        Args:
            axes: Matplotlib axes, by default pyplot's current ones.
            index: into `times`; by default the last.
            pixels: the resolution of the shading, on the face's longer side.
            linewidth: that of the steps, in points.

        Returns:
            The image of the heights in steps, which `Figure.colorbar` takes.

        Raises:
            IndexError: there is no such output time.
            InputError: the frame is missing or damaged, or `pixels` is less than 1.
        """
        from ..output.figures import label_axes

        image = self.snapshot(index).draw(axes, pixels=pixels, linewidth=linewidth)
        label_axes(image.axes, self.length_unit)
        return image

    @cached_property
    def _frames(self) -> list[tuple[float, Path]]:
        return read_series(self.folder)
