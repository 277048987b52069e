"""The processes of a case, in the order in which they act."""

from ..case.case import Case
from ..model.law import Law
from ..model.scales import Scales
from .process import Process


def processes_of(case: Case) -> list[type[Process]]:
    """They are imported here, since they need Firedrake."""
    kinds: list[type[Process]] = []
    if case.nucleation:
        from .nucleation.plateaus import Plateaus

        kinds.append(Plateaus)
    if case.stoppers:  # early, so that diffusion feeds only what the stoppers have let grow
        from .stoppers.pinning import Pinning

        kinds.append(Pinning)
    if case.diffusion:
        from .diffusion.supply import Supply

        kinds.append(Supply)
    if case.nucleation:
        from .nucleation.islands import Islands

        kinds.append(Islands)
    return kinds


def movement_laws(case: Case) -> tuple[tuple[Law, ...], tuple[Scales, ...]]:
    """The laws that the movement follows in place of the layers' own, and their scales."""
    laws, scales = case.laws, case.scales
    for kind in processes_of(case):
        laws, scales = zip(*map(kind.movement_law, laws, scales), strict=True)
    return laws, scales
