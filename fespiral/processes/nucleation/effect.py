"""The table [nucleation], and the scales that follow from it."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from ... import limits
from ...errors import InputError, warn
from ...face.combinations import Refused
from ...face.face import Effect, Face
from ...face.needs import Course, Needs
from ...face.periodic import check_periodic
from ...face.schedule import MOST_PERIODS
from ...face.table import Table
from ...mesh.grading import Grading, equilateral_side
from ...mesh.triangulation import Triangulation
from ...model.formula import Formula
from ...model.law import Law
from ...model.scales import Scales
from ...numerics import defaults
from ..diffusion.effect import DiffusionEffect
from ..process import Process
from .model import Nucleation
from .survey import Expected, survey

if TYPE_CHECKING:
    from ...solver.movement import Movement

SIZE = 1.2  # of a new island over the critical one, by default
CELL = 0.15  # the default mesh.size, in spacings
COARSEST = 0.3  # in spacings; larger cells are warned of
MARGIN = 2.0  # around an open window, in spacings; by default at most half of its width
NO_CHANCE = 0.01  # if fewer births than this are expected in a whole run, it is not random


@dataclasses.dataclass(frozen=True)
class NucleationEffect(Effect):
    table, title, keys = "nucleation", "nucleation", ("rate", "events", "size", "margin")
    makes_steps = True
    refused: ClassVar[Refused] = {
        ("nucleation", "paper's scheme"): 'solver.scheme = "paper" has no nucleation',
        ("nucleation", "layers"): (
            "it does not go with [[layers]]: each layer would need a rate of its own, since its "
            "islands have another shape and energy"
        ),
        ("adapted mesh", "nucleation"): (
            "with [nucleation] corners pass everywhere, so there is nothing to adapt to; "
            "lower mesh.size instead"
        ),
    }

    nucleation: Nucleation
    expected: Expected

    @classmethod
    def read(cls, table: Table, face: Face) -> Self:
        nucleation, law = _read(table, face), face.metric.law(face.laws[0])
        if slowing := face.effect(DiffusionEffect):
            slowdown = 1 + slowing.diffusion.resistance(face.laws[0])
            law = dataclasses.replace(law, velocity=law.velocity / slowdown)
        expected = survey(nucleation, law, face.domain, face.force_samples(), face.end)
        margin = _read_margin(table, face, expected)
        return cls(dataclasses.replace(nucleation, margin=margin, times=expected.times), expected)

    def processes(self, face: Face, movement: "Movement", time_step: float) -> Sequence[Process]:
        from ..plateaus import Plateaus
        from .islands import Islands

        slowing = face.effect(DiffusionEffect)
        islands = Islands(face, movement, self.nucleation, slowing.diffusion if slowing else None)
        return [Plateaus(face, movement, time_step), islands]

    def rescaled(self, face: Face, law: Law, scales: Scales) -> tuple[Law, Scales]:
        """With no center, nothing needs cells as small as the critical island.

        All defaults then follow the spacing of the islands, as they otherwise follow that of a
        spiral's steps, which is about 20 critical lengths.
        """
        if len(face.centers):
            return law, scales
        coarsest = face.domain.width / defaults.CELLS_ACROSS_DOMAIN[0]
        length = max(scales.length, min(CELL * self.expected.spacing, coarsest) / defaults.SIZE)
        share = scales.length / length
        slope = share * scales.slope
        return law, dataclasses.replace(scales, length=length, slope=slope, resolved=share)

    def period(self, face: Face) -> float:
        return 2 * min(self.expected.spacing, face.domain.width) / face.speed

    def needs(self, face: Face) -> Needs:
        return Needs(
            size=CELL * self.expected.spacing,
            pilot=False,
            collar=face.metric.stretch * self.nucleation.margin,
            carried=True,  # the corners of small islands are unstable without it, on any cells
            keys=() if face.choices.size else ("nucleation.rate", "nucleation.events"),
        )

    def course(self, face: Face) -> Course:
        expected, times = self.expected, self.nucleation.events[:, 0]
        # A short run gets its rate in the same way as a long one.
        random = expected.per_time * max(face.end, MOST_PERIODS * face.period) > NO_CHANCE
        return Course(
            random=random,
            irregular=random or len(times) > 0,
            may_revive=expected.final_per_time * face.end > NO_CHANCE,
            constant_since=expected.constant_since,
            last_event=float(times[times < face.end].max(initial=0.0)),
            births=expected.per_time,
        )

    def is_negligible(self, face: Face) -> bool:
        return not self.course(face).irregular

    def check_cells(self, face: Face, grading: Grading) -> None:
        self._check_cell(grading.size, "lower mesh.size to")

    def check_mesh_file(self, face: Face, mesh: Triangulation, name: str) -> None:
        self._check_cell(float(equilateral_side(mesh.areas.max())), f"edit {name} to make them")

    def check_run(self, face: Face, time_step: float) -> None:
        duration = face.end
        if face.until_steady:  # it lasts until the face has roughened; see simulation/averaging.py
            layers = min(self.expected.per_time * face.period, 1 / face.precision)
            duration = min(duration, max(layers, 1) * face.period)
        keys = ["nucleation.rate", "time.precision" if duration < face.end else "time.end"]
        face.check_limit("births", self.expected.per_time * duration, limits.BIRTHS, keys)

    def _check_cell(self, cell: float, remedy: str) -> None:
        if cell > COARSEST * (spacing := self.expected.spacing):
            warn(
                f"cells of size {cell:.3g} cannot resolve islands that are born about "
                f"{spacing:.3g} apart; {remedy} at most {CELL * spacing:.2g}"
            )


def _read(table: Table, face: Face) -> Nucleation:
    """`face.end` is 0 if time.end is left to its default."""
    if "rate" not in table and "events" not in table:
        raise InputError("nucleation: give a rate, or events, or both")
    rate = table.formula("rate", ("f", "x", "y", "t")) if "rate" in table else Formula(0.0)
    if "t" in rate.variables and not face.end:
        raise InputError(
            "time.end is missing; time.until_steady needs it if nucleation.rate varies in t"
        )
    if face.torus:
        check_periodic(rate, face.torus, "nucleation.rate", face.end)
    events = np.empty((0, 3))
    if "events" in table:
        events = table.rows("events", ("t", "x", "y"), limits.POINTS)
        events[:, 1:] = face.topology.wrapped(events[:, 1:])
        if events[:, 0].min() < 0:
            raise table.fail("events", "times that are not negative")
    if (size := table.number("size", SIZE)) <= 1:
        raise table.fail("size", "a number above 1, since a smaller island dissolves again")
    return Nucleation(rate, events[np.argsort(events[:, 0], kind="stable")], size)


def _read_margin(table: Table, face: Face, expected: Expected) -> float:
    """Islands that are born beside an open window spread into it."""
    if not face.open:
        if "margin" in table:
            raise InputError('nucleation.margin goes with domain.boundary = "open"')
        return 0.0
    window = face.domain
    margin = table.number("margin", min(MARGIN * expected.spacing, window.width / 2))
    if not 0 <= margin <= window.diameter:
        raise table.fail("margin", f"a length from 0 to the window's diagonal, {window.diameter:g}")
    return margin
