"""The cases that a refinement study runs."""

import math
from dataclasses import dataclass

from .. import limits
from ..case.case import Case
from ..case.tracked import can_track
from ..errors import InputError
from ..face.choices import Choices
from ..mesh.grading import Grading
from ..model.shapes import Disc

PARTS = ("all", "mesh", "core", "time")
# A study of default settings ends at them, unless it is told otherwise: finer levels are slow.
COARSE_START = 4.0
# In critical lengths: how much farther than by default a lattice's finest cells reach.
FURTHER_REACH = 1.5
# The default tolerance's error is about that of the cells, and would hide the time step's.
TIME_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Refinement:
    """Level N has the case's settings times start / ratio^N; `part` says which of them.

    A study that an earlier release began goes on as it began, so that its levels stay alike. It
    `keeps_solver`: neither the tolerance nor the correction of the cores is changed; or it is not
    `tight_in_time`, and a time study refines the tolerance from the case's own.
    """

    levels: int
    part: str
    ratio: float
    start: float | None
    keeps_solver: bool = False
    tight_in_time: bool = True

    def __post_init__(self) -> None:
        if not 1 <= self.levels <= limits.LEVELS:
            raise InputError(f"--levels must be from 1 to {limits.LEVELS}")
        if self.part not in PARTS:
            raise InputError(f"--refine must be one of {', '.join(PARTS)}")
        if not (1 < self.ratio <= 16 and (self.start is None or 1e-3 <= self.start <= 1e3)):
            raise InputError(
                "--ratio must be above 1 and at most 16, and --start from 0.001 to 1000"
            )

    def first_factor(self, case: Case) -> float:
        """`start`, or its default for the case as the user gave it."""
        if self.start is not None:
            return self.start
        chosen = any(key.startswith("mesh.") or key.endswith(".core_radius") for key in case.given)
        chosen |= bool({"time.step", "domain.file"} & case.given)
        # Longer time steps on the case's own mesh would be unstable.
        coarse = self.part != "time" and not chosen and can_track(case)
        if self.keeps_solver:
            coarse &= self.part == "all" and not _is_round(case)
        return COARSE_START if coarse else 1.0

    def cases(self, case: Case, start: float) -> list[Case]:
        """All levels, so that each is checked before the first is run."""
        own_mesh = not isinstance(case.numerics.mesh, Grading)
        halves = self.part != "core" and (self.ratio, start) == (2, 1)
        if own_mesh and self.part != "time" and not halves:
            raise InputError("the cells of domain.file can only be halved, and its cores are fixed")
        case = case if self.keeps_solver else _without_correction(case)
        factors = [start / self.ratio**level for level in range(self.levels)]
        cases = []
        for level, factor in enumerate(factors):
            cells, cores, time = (factor if self.part in ("all", each) else 1 for each in PARTS[1:])
            if self.part == "mesh":  # one time step must suit all meshes
                time = min(1, factors[-1])
            tolerance = self._tolerance(case, factor)
            choices = case.numerics.choices.scaled(cells, cores, time, tolerance)
            if own_mesh and self.part != "time":
                choices |= Choices(refinements=(choices.refinements or 0) + level)
            if tolerance < 1 and not case.choices.max_iterations:
                most = math.ceil(case.numerics.settings.max_iterations / tolerance**2)
                choices |= Choices(max_iterations=min(most, limits.ITERATIONS))
            try:
                cases.append(case.with_choices(choices))
            except InputError as error:
                raise InputError(f"level {level}: {error}") from None
        return cases

    def _tolerance(self, case: Case, factor: float) -> float:
        """Its share of the case's. A fixed one is a floor, unless it is far below the errors."""
        if self.keeps_solver:
            return 1
        if self.part != "time":
            return factor
        if case.scheme == "paper" or not self.tight_in_time:
            return factor**2
        return min(1, TIME_TOLERANCE / case.numerics.settings.tolerance)


def _without_correction(case: Case) -> Case:
    """The cores' correction would be a floor too, so it stays only if asked for or needed.

    It is needed around the fixed cores of a user's mesh, and on rings, which blur resting facets.

    A young facet is slow, and its corner runs out of the finest cells while the facet is still in
    their first row. The rate then depends on how the larger cells happen to join on. The correction
    makes up for that; without it, the finest cells must reach farther.
    """
    if case.choices.core_correction:
        return case
    plain = case.changed({"solver.core_correction": False})
    grading = plain.numerics.mesh
    if not isinstance(grading, Grading) or not (grading.lattice or _is_round(case)):
        return case
    if grading.lattice and len(case.centers) and not case.choices.core_reach:
        return plain.changed({"mesh.core_reach": grading.resting + FURTHER_REACH * case.length})
    return plain


def _is_round(case: Case) -> bool:
    return all(isinstance(law.wulff, Disc) for law in case.laws)
