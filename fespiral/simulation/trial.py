"""The small runs by which the cores and close pairs are corrected."""

from typing import TYPE_CHECKING

from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.scales import Scales
from ..solver.settings import MAX_ITERATIONS, PETSC_OPTIONS, Settings

if TYPE_CHECKING:
    from ..solver.movement import Movement


def trial_movement(
    mesh: Triangulation,
    centers: Centers,
    law: Law,
    scales: Scales,
    tolerance: float,
    carried_step: float,
    metric: Metric = EUCLIDEAN,
) -> "Movement":
    """One layer under the fast scheme, on the calling rank alone."""
    from mpi4py import MPI

    from ..solver.movement import Movement
    from ..solver.space import Space

    most, petsc = MAX_ITERATIONS["fast"], PETSC_OPTIONS["fast"]
    settings = Settings("fast", tolerance, most, petsc, core_correction=False, sharpen=False)
    space = Space(mesh, centers, MPI.COMM_SELF, metric)
    return Movement(space, [law], [scales], settings, carried_step)
