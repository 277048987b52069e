"""The processes of a case, in the order in which they act."""

from ..case.case import Case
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
