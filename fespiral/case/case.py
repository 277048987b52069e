"""A checked case with all its defaults. `load.py` has the functions that make one."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import limits
from ..mesh.grading import Grading
from ..model.formula import Formula
from . import causes, defaults, display, physics, schedule, solver_table
from .cells import MeshedFace
from .source import Source
from .stoppers import check_lifetime
from .table import Table

TABLES = (
    "parameters",
    "seed",  # the only key at the top that is no table
    "domain",
    "centers",
    "law",
    "layers",
    "diffusion",
    "nucleation",
    "stoppers",
    "initial",
    "time",
    "mesh",
    "solver",
    "output",
)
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
NO_CHANCE = 0.01  # if fewer births than this are expected in a whole run, it is not random


class Case(MeshedFace):
    """Everything that defines a simulation. `load_case` and `make_case` make one.

    Args:
        source: the tables as the user gave them.

    Attributes:
        name: names the default output folder.
        tables: the case with its defaults filled in, as summary.json has it.
        centers: the dislocations, with arrays of their `positions` and `multiplicities`.
        end, step, times: the last time, the time step, and the output times.

    Raises:
        InputError: a key is missing, unknown or out of range; the message names it.
    """

    def __init__(self, source: Source) -> None:
        root = Table(copy.deepcopy(source.tables), "", TABLES)
        super().__init__(source, root)

        time = root.table("time", schedule.TIME_KEYS)
        self.step_adapts: bool = time.choice("adapt", (True, False), "step" not in time)
        self.step = schedule.read_time_step(time, self.cell, self.speed)
        check_lifetime(self.stoppers, self.step)
        self.step_limit = defaults.COURANT_LIMIT * self.cell / self.speed  # more is warned of
        period, slowest = self.period, max(each.longest_period for each in self.scales)
        self.end = time.positive("end", schedule.default_end(period, slowest))
        self.precision = schedule.read_precision(time)
        # A run until steady can stop early, but not within its first turn.
        self._check_steps((min(self.end, period) if self.until_steady else self.end) / self.step)
        if not self.until_steady:
            births, keys = self.births.per_time * self.end, ["nucleation.rate", "time.end"]
            self._check_limit("births", births, limits.BIRTHS, keys)

        solver = root.table("solver", solver_table.SOLVER_KEYS)
        measured = [law for law in self.laws if law.kinetics]
        if measured and self.standstill:
            solver.get("core_correction", False)  # the answer is 0 without any trial
        elif any(law.force.variables & {"x", "y"} for law in measured):
            solver.get("tolerance", defaults.UNEVEN_TOLERANCE)
        own_field = isinstance(self.initial, Formula)
        on_lattice = self.pattern == "lattice"
        self.settings = solver_table.read_solver(solver, on_lattice, own_field)

        output = root.table("output", OUTPUT_KEYS)
        self.step_height = output.positive("step_height", 1.0)
        self.fields = output.get("fields", [])
        if not isinstance(self.fields, list) or not all(name in FIELDS for name in self.fields):
            raise output.fail("fields", f"a list of any of {', '.join(FIELDS)}")
        self.grid = output.integer("grid", 0, limits.GRID, 512)
        self.checkpoint_seconds = output.positive("checkpoint_seconds", defaults.CHECKPOINT_SECONDS)
        self.length_unit, self.time_unit = physics.read_units(self.tables)
        output.values |= {"length_unit": self.length_unit, "time_unit": self.time_unit}
        self.times = schedule.read_times(output, self.end, period if self.until_steady else None)

    def __repr__(self) -> str:
        centers = display.describe_centers(self.centers.multiplicities)
        return f"<Case {self.name}: {centers}, until t = {self.end:g}>"

    def _repr_html_(self) -> str:
        return display.case_html(self, len(self.times))

    @property
    def period(self) -> float:
        """Roughly the time of one turn of a single spiral; without one, that of a layer."""
        period = max(each.period for each in self.scales)
        if self.nucleation and not len(self.centers):
            return max(period, 2 * min(self.births.spacing, self.domain.width) / self.speed)
        return period

    @property
    def random(self) -> bool:
        """Whether the growth depends on the seed."""
        stoppers = bool(self.stoppers and self.stoppers.random)
        return stoppers or self.births.per_time * self.end > NO_CHANCE

    @property
    def irregular(self) -> bool:
        """Whether the growth does not repeat itself, so that its rate is a mean over time.

        Given stoppers count too: they can fence off a center, whose rate is then not the face's.
        """
        given = self.stoppers or (self.nucleation and len(self.nucleation.events))
        return self.random or bool(given)

    @property
    def may_revive(self) -> bool:
        """Whether a random event could make a face grow again that has stopped."""
        leaving = bool(self.stoppers and self.stoppers.lifetime < np.inf)
        return leaving or self.births.final_per_time * self.end > NO_CHANCE

    @property
    def carried_step(self) -> float:
        """The time step, if u has to be carried across the smallest cells within it; or else 0."""
        grading = self.mesh_source
        carried = isinstance(grading, Grading) and defaults.is_carried(grading, self.scheme)
        # The corners of small islands are unstable without it, on cells of any size.
        return self.step if carried or self.nucleation else 0.0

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

    def filled(self) -> Source:
        """The case as if the user had given every default, and every center inline."""
        return dataclasses.replace(self.source, tables=self.tables)

    def _check_steps(self, steps: float) -> None:
        """No case is refused for the shorter time steps that its default corners bring."""
        given, grading = self.given, self.mesh_source
        if (
            isinstance(grading, Grading)
            and self.adapted
            and not given & {"time.step", "mesh.corner_size"}
        ):
            plain = dataclasses.replace(grading, corner_size=np.inf)
            steps *= self.cell / defaults.working_cell(plain, self.length, self.scheme)
        keys = ["time.step"]
        if "time.step" not in given:
            fastest = int(np.argmax([each.speed for each in self.scales]))
            of_mesh = "mesh.refinements", "mesh.size", "mesh.core_size", "mesh.corner_size"
            keys = causes.in_law(given, fastest, causes.SPEED)
            keys += causes.among(given, "domain.file", *of_mesh, *causes.OF_STOPPERS)
        self._check_limit("time steps", steps, limits.STEPS, ["time.end", *keys])
