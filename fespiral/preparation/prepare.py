"""Turning a case into a plan."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..case.case import Case
from ..model.randomness import check_same_draws
from ..output.checkpoint import Checkpoint
from ..parallel import Communicator, together
from ..stepping.correction import CoreAreas
from ..stepping.plan import Plan
from .core_areas import Cores, is_corrected
from .doubts import warn_of_gaps
from .first_field import first_field
from .pilot import mesh_for


def silent(message: str) -> None:
    """Says nothing."""


def prepare(
    case: Case,
    comm: Communicator,
    saved: Checkpoint | None = None,
    say: Callable[[str], None] = silent,
) -> Plan:
    """Collective. The first rank makes the mesh while the last one runs the cores' trials.

    Args:
        saved: a checkpoint to go on from. Its mesh and its core areas are kept.
        say: is told of each piece of work as it starts, by the rank that does it.
    """
    mesh, field, areas = None, None, None
    with together(comm):
        if saved and case.course.random:
            check_same_draws(saved.record.get("draws"))
        if comm.rank == 0:
            if not case.standstill:
                warn_of_gaps(case)
            if not saved:
                pilot = ", after a pilot run that finds the corners"
                say("meshing" + pilot if case.numerics.adapted else "meshing")
            # A user's mesh is the same as the saved one, and also has its tags.
            mesh = saved.mesh(case.topology) if saved and not case.mesh_file else mesh_for(case)
            if not (saved and len(saved.history)):
                field = first_field(case, mesh)
        if comm.rank == comm.size - 1 and is_corrected(case):
            record = saved.record.get("plan", {}).get("core_areas") if saved else None
            known = CoreAreas.from_record(record) if record and _still_fits(case, record) else None
            areas = Cores(case).areas(case.center_forces(), known, say)
    return Plan(case, mesh, comm.bcast(areas, comm.size - 1), field)


def _still_fits(case: Case, record: dict) -> bool:
    """A record without a `step_share` was made with Koren's limiter in all substeps."""
    linear = all(law.exponent == 1 for law in case.laws)
    return "step_share" in record or linear or not case.numerics.carried


def for_force(plan: Plan, comm: Communicator, forces: Array | None, sign: float | None) -> Plan:
    """The plan, amended for a force from Python. Collective.

    Args:
        forces: its values [time, center]. The user may change it unforeseen, so its opposite gets
            trials too.
        sign: that with which it starts, if the first field should be made anew.
    """
    case, field, areas = plan.case, plan.first_field, plan.core_areas
    with together(comm):
        if plan.mesh and sign:
            field = first_field(case, plan.mesh, sign)
        if comm.rank == comm.size - 1 and areas and forces is not None:
            expected = np.full((1, len(case.centers)), areas.forces.max() / case.scales[0].share)
            either = np.vstack([forces, -forces, expected, -expected])
            areas = Cores(case).areas([either] * len(case.laws), areas, silent)
    return dataclasses.replace(plan, core_areas=comm.bcast(areas, comm.size - 1), first_field=field)
