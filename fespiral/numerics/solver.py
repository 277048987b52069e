"""The table [solver], with its defaults."""

from typing import Any

import numpy as np

from ..face.choices import Choices, chosen
from ..face.face import Face
from ..model.formula import Formula
from ..solver import settings
from ..solver.settings import Settings
from . import defaults

PETSC_VIEWERS = ("monitor", "view", "converged_reason", "converged_rate")  # parts of their names


def choose_solver(face: Face, on_lattice: bool) -> tuple[Settings, Choices]:
    typed, scheme = face.choices, face.scheme
    measured = [law for law in face.laws if law.kinetics]
    at_rest = bool(measured and face.standstill)  # the answer is 0 without any trial
    tolerance = settings.TOLERANCE[scheme]
    if not at_rest and any(law.force.variables & {"x", "y"} for law in measured):
        tolerance = defaults.UNEVEN_TOLERANCE
    elif on_lattice:
        tolerance = min(tolerance, settings.LATTICE_TOLERANCE)
    own_field = isinstance(face.initial, Formula)  # the user has chosen all levels of u₀
    # The levels of a straight train are evenly spaced already.
    straight = isinstance(face.initial, float) and face.train is not None
    sharpens = scheme == "fast" and not (own_field or straight)
    petsc = {**settings.PETSC_OPTIONS[scheme], **(typed.petsc or {})}
    found = Settings(
        scheme,
        typed.tolerance or tolerance,
        typed.max_iterations or settings.MAX_ITERATIONS[scheme],
        _as_petsc_takes_them(petsc),
        chosen(typed.core_correction, scheme == "fast" and not at_rest),
        chosen(typed.sharpen, sharpens or starts_flat(face)),
    )
    return found, Choices(**vars(found)) | Choices(petsc=petsc)


def starts_flat(face: Face) -> bool:
    """Whether initial.field varies too little to be taken as it is, like a distance in metres."""
    if not isinstance(face.initial, Formula) or not face.is_level:
        return False
    return bool(0 < np.ptp(face.initial(face.domain.samples(), 0.0)) < defaults.FLAT)


def _as_petsc_takes_them(options: dict[str, Any]) -> dict[str, Any]:
    """PETSc takes a flag without a value as true, but a monitor's "true" as where to print."""
    taken = {}
    for name, value in options.items():
        if value is False and any(part in name for part in PETSC_VIEWERS):
            continue
        taken[name] = None if value is True or value == "" else value
    return taken
