"""The cells that stoppers need, and what they do to the course of the growth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from scipy.spatial import KDTree

from ...errors import InputError, warn
from ...face.combinations import Refused
from ...face.face import Effect, Face
from ...face.needs import Course, Needs, Spots
from ...face.table import Table
from ...mesh.grading import Grading, equilateral_side
from ...mesh.triangulation import Triangulation
from ..process import Process
from .keys import KEYS, neighbours, read_stoppers
from .model import Stoppers

if TYPE_CHECKING:
    from ...solver.movement import Movement

# Evenly spaced stoppers have a sharp threshold, which goes with 1 / gap, and cells blur the ends of
# a gap. So they get this many cells to their distance, unless the force is far above the threshold.
CELLS_TO_NEIGHBOUR = 30
WIDE_GAP = 8.0  # in critical lengths
SURROUNDINGS = 4.0  # in radii: how far the small cells reach around other given stoppers
SPARSE = 30.0  # in radii: at a smaller spacing, the whole face gets such cells
COLLAR = 2.0  # in spacings
LEAST_COLLAR = 10.0  # in critical lengths
LEAK = 0.01  # in steps; pinned ones creep within their cells, and now and then pass one stopper
COARSEST = 1.5  # in radii: among larger cells, a stopper could lie between the nodes


@dataclass(frozen=True)
class StopperEffect(Effect):
    table, title, keys = "stoppers", "stoppers", KEYS
    refused: ClassVar[Refused] = {
        ("stoppers", "paper's scheme"): 'solver.scheme = "paper" has no stoppers',
        ("adapted mesh", "stoppers"): (
            "the coarse pilot run cannot resolve [stoppers], and so cannot find the corners; "
            "lower mesh.size for sharper ones"
        ),
    }

    stoppers: Stoppers

    @classmethod
    def read(cls, table: Table, face: Face) -> Self:
        return cls(read_stoppers(table, face))

    def processes(self, face: Face, movement: "Movement", time_step: float) -> Sequence[Process]:
        from ..plateaus import Plateaus
        from .pinning import Pinning

        pinning = Pinning(face, movement, self.stoppers, time_step)
        # The cells at a stopper are about as large as its radius, or smaller.
        if self.stoppers.radius / face.metric.stretch <= face.length or face.makes_steps:
            return [pinning]  # curvature keeps the plateaus flat, or nucleation sees to it
        return [Plateaus(face, movement, time_step), pinning]

    def needs(self, face: Face) -> Needs:
        """Random stoppers lie in the collar of an open window too.

        Otherwise a step that is pinned in the window would run on outside, wind around the whole
        window, and bring growth to a face that should be dead. So the collar needs fine cells, and
        is narrow. The stoppers keep the window from feeling its outer edge.
        """
        stoppers, width = self.stoppers, face.metric.domain(face.domain).width
        radius = stoppers.radius / face.metric.stretch
        everywhere = stoppers.random or stoppers.spacing < SPARSE * stoppers.radius
        collar = max(min(COLLAR * stoppers.spacing, width), LEAST_COLLAR * face.length)
        return Needs(
            size=radius if everywhere else math.inf,
            coarsest=COARSEST * radius,
            spots=None if stoppers.random else self._spots(face),
            pilot=False,
            collar=collar if stoppers.random else 0.0,
            fine_collar=stoppers.random,
            keys=("stoppers.radius", "stoppers.spacing", "mesh.stopper_size"),
        )

    def course(self, face: Face) -> Course:
        """Even given stoppers can fence off a center, whose rate is then not the face's."""
        stoppers = self.stoppers
        changes = [time for time in stoppers.times if time < face.end]
        return Course(
            random=stoppers.random,
            irregular=True,
            may_revive=stoppers.lifetime < math.inf,
            constant_since=max(changes, default=0.0),
            leak=LEAK,
            creep=stoppers.spacing if stoppers.random else 0.0,
        )

    def check_cells(self, face: Face, grading: Grading) -> None:
        if self.stoppers.random:
            self._check_cell(face, grading.size, "lower mesh.size")
        else:
            self._check_cell(face, grading.corner_size, "lower mesh.stopper_size")

    def check_mesh_file(self, face: Face, mesh: Triangulation, name: str) -> None:
        """It must resolve the stoppers wherever they can be."""
        stoppers, longest = self.stoppers, mesh.side_lengths().max(axis=1)
        sizes = np.maximum(equilateral_side(mesh.areas), longest / COARSEST)
        if not stoppers.random:
            distance = KDTree(stoppers.positions).query(mesh.middles())[0]
            sizes = sizes[distance < stoppers.radius + 2 / 3 * longest]
        remedy = f"edit {name} to make them smaller, or raise mesh.refinements"
        self._check_cell(face, float(sizes.max(initial=0.0)), remedy)

    def check_run(self, face: Face, time_step: float) -> None:
        if (lifetime := self.stoppers.lifetime) < time_step:
            warn(
                f"time steps of {time_step:.3g} cannot resolve stoppers.lifetime = {lifetime:g}; "
                "lower time.step"
            )

    def _spots(self, face: Face) -> Spots:
        """Those around given stoppers."""
        places, radius = self.stoppers.positions, self.stoppers.radius
        assert places is not None
        distance, even = neighbours(places)
        varying = any(law.force.variables for law in face.laws)
        widest = math.inf if varying else WIDE_GAP * face.length
        size, reach = radius, SURROUNDINGS * radius
        if even and 0 < distance - 2 * radius < widest:
            # The whole arc between two stoppers decides, and it is about as deep as it is wide.
            size, reach = min(radius, distance / CELLS_TO_NEIGHBOUR), distance
        return Spots(places, size / face.metric.stretch, reach)

    def _check_cell(self, face: Face, cell: float, remedy: str) -> None:
        """A step tears off a stopper whose radius is less than a cell."""
        given = self.stoppers.radius
        radius = given / face.metric.stretch  # the least in the metric, in which `cell` is given
        fault = f"cells of size {cell:.3g} cannot resolve stoppers.radius = {given:g}"
        remedy = f"{remedy}, so that the cells there are at most {radius:.3g}, or raise the radius"
        if cell > COARSEST * radius:
            raise InputError(f"{fault}, and steps would pass through the stoppers; {remedy}")
        if cell > 1.001 * radius:
            warn(f"{fault}, and steps can pass the stoppers at too low a force; {remedy}")
