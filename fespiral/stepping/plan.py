"""The plan of a run: all that is decided before its first time step."""

from dataclasses import dataclass
from typing import Any

from ..arrays import Array
from ..case.case import Case
from ..mesh.triangulation import Triangulation
from ..numerics.time_steps import TimeSteps
from .correction import CoreAreas


@dataclass(frozen=True, eq=False)
class Plan:
    """`prepare` makes one. The scheme and its tolerance are in the case's `numerics`.

    Only rank 0 has the `mesh` and the `first_field`. That has two rows: u at the nodes as users see
    it at t = 0, and as the first time step takes it. A run that resumes needs no first field.
    """

    case: Case
    mesh: Triangulation | None
    core_areas: CoreAreas | None
    first_field: Array | None

    @property
    def time_steps(self) -> TimeSteps:
        return self.case.numerics.time_steps

    @property
    def usual_step(self) -> float:
        """The case's time step, or the shorter one that the cores' trials have needed."""
        steps, areas = self.time_steps, self.core_areas
        return steps.usual * (areas.step_share if areas and steps.adapts else 1.0)

    def record(self) -> dict[str, Any]:
        """What a checkpoint keeps of it, besides the mesh, the case's keys and the fields."""
        return self.summary() | {"core_areas": self.core_areas and self.core_areas.record()}

    def summary(self) -> dict[str, Any]:
        """What summary.json shows of it."""
        return {
            "mesh": self.case.numerics.pattern,
            "scheme": self.case.scheme,
            "time_step": self.time_steps.summary() | {"usual": self.usual_step},
            "core_areas": self.core_areas and self.core_areas.summary(),
            "sharpened": self.case.numerics.settings.sharpen,
        }
