"""The plan of a run: all that is decided before its first time step."""

from dataclasses import dataclass
from typing import Any

from ..arrays import Array
from ..case.case import Case
from ..mesh.triangulation import Triangulation
from .correction import CoreAreas
from .time_steps import TimeSteps


@dataclass(frozen=True, eq=False)
class Plan:
    """`prepare` makes one. The scheme and its tolerance are the case's `settings`.

    Only rank 0 has the `mesh` and the `first_field`. That has two rows: u at the nodes as users see
    it at t = 0, and as the first time step takes it. A run that resumes needs no first field.
    """

    case: Case
    mesh: Triangulation | None
    time_steps: TimeSteps
    core_areas: CoreAreas | None
    first_field: Array | None

    @property
    def usual_step(self) -> float:
        """The case's time step, or the shorter one that the cores' trials have needed."""
        shortens = self.core_areas and self.time_steps.adapts
        return self.time_steps.usual * (self.core_areas.step_share if shortens else 1.0)

    def record(self) -> dict[str, Any]:
        """What a checkpoint keeps of it, besides the mesh, the case's keys and the fields."""
        return self.summary() | {"core_areas": self.core_areas and self.core_areas.record()}

    def summary(self) -> dict[str, Any]:
        """What summary.json shows of it."""
        return {
            "mesh": self.case.pattern,
            "scheme": self.case.scheme,
            "time_step": self.time_steps.summary() | {"usual": self.usual_step},
            "core_areas": self.core_areas and self.core_areas.summary(),
            "sharpened": self.case.settings.sharpen,
        }
