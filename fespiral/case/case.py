"""A checked case with all its defaults. `load.py` has the functions that make one."""

import dataclasses
import operator
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .. import limits
from ..arrays import Array
from ..face import physics, schedule
from ..face.choices import Choices
from ..face.face import Face
from ..face.source import Source
from ..face.table import Table
from ..mesh.generate import generate
from ..mesh.grading import Grading
from ..mesh.triangulation import Triangulation
from ..numerics.checks import check_numerics
from ..numerics.numerics import choose_numerics
from ..processes.known import EFFECTS
from . import display

OUTPUT_KEYS = (
    "every",
    "times",
    "step_height",
    "grid",
    "length_unit",
    "time_unit",
    "checkpoint_seconds",
    "fields",
)
FIELDS = ("cahn_hoffman", "curvature")  # that solution.pvd can hold besides u
CHECKPOINT_SECONDS = 600.0
ALIASES = {  # attributes that users' programs may read
    "mesh_source": "numerics.mesh",
    "pattern": "numerics.pattern",
    "adapted": "numerics.adapted",
    "settings": "numerics.settings",
    "cell": "numerics.time_steps.cell",
    "step_limit": "numerics.time_steps.limit",
    "step_adapts": "numerics.time_steps.adapts",
    "random": "course.random",
    "irregular": "course.irregular",
}


class Case(Face):
    """Everything that defines a simulation. `load_case` and `make_case` make one.

    Args:
        source: the tables as the user gave them.

    Attributes:
        name: names the default output folder.
        tables: the case with its defaults filled in, as summary.json has it.
        centers: the dislocations, with arrays of their `positions` and `multiplicities`.
        numerics: the cells, the time step and the solver's settings.
        end, step, times: the last time, the time step, and the output times.

    Raises:
        InputError: a key is missing, unknown or out of range; the message names it.
    """

    def __init__(self, source: Source) -> None:
        super().__init__(source, (*EFFECTS, *source.effects))
        self.numerics = choose_numerics(self)
        check_numerics(self, self.numerics)
        self.tables = self.numerics.choices.written_into(self.tables)

        output = Table(self.tables, "", self.tables).table("output", OUTPUT_KEYS)
        self.step_height = physics.read_step_height(self.tables)
        self.fields = output.get("fields", [])
        if not isinstance(self.fields, list) or not all(name in FIELDS for name in self.fields):
            raise output.fail("fields", f"a list of any of {', '.join(FIELDS)}")
        self.grid = output.integer("grid", 0, limits.GRID, 512)
        self.checkpoint_seconds = output.positive("checkpoint_seconds", CHECKPOINT_SECONDS)
        self.length_unit, self.time_unit = physics.read_units(self.tables)
        output.values |= {"length_unit": self.length_unit, "time_unit": self.time_unit}
        period = self.period if self.until_steady else None
        self.times = schedule.read_times(output, self.end, period)

    if not TYPE_CHECKING:  # so that mypy still finds a misspelt attribute

        def __getattr__(self, name: str) -> Any:
            """The `ALIASES`, and each effect's physics under its table's name: `case.diffusion`."""
            if name in ALIASES:
                return operator.attrgetter(ALIASES[name])(self)
            for kind in EFFECTS:
                if name == kind.table:
                    return getattr(self.effect(kind), name, None)
            raise AttributeError(f"a Case has no attribute {name!r}")

    def __repr__(self) -> str:
        centers = display.describe_centers(self.centers.multiplicities)
        return f"<Case {self.name}: {centers}, until t = {self.end:g}>"

    def _repr_html_(self) -> str:
        return display.case_html(self, len(self.times))

    @property
    def step(self) -> float:
        return self.numerics.time_steps.usual

    @property
    def core_radii(self) -> Array:
        return self.numerics.mesh.core_radii

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with other values. Its defaults are worked out anew.

        Args:
            changes: dotted keys and their values, such as {"law.wulff.sides": 5}.

        Returns:
            The new case; this one stays as it is.

        Raises:
            InputError: the changed case is not sound.
        """
        return Case(self.source.changed(changes))

    def with_choices(self, choices: Choices, limited: bool = True) -> "Case":
        """The same physics with these numerics, in place of all that the user typed."""
        tables, limited = choices.written_into(self.tables), limited and self.source.limited
        return Case(dataclasses.replace(self.source, tables=tables, limited=limited, filled=True))

    def triangulate(self) -> Triangulation:
        """The mesh before it is adapted, with its `points` and `triangles` as arrays."""
        if isinstance(mesh := self.numerics.mesh, Grading):
            return generate(self.domain, self.centers, mesh, self.topology)
        return mesh.file.read()
