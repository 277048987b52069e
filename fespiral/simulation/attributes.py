"""Catching assignments to a Simulation that look as if they changed it, and do not."""

import difflib

from ..case import case
from ..errors import USE_VARIATIONAL
from ..face import choices, face, physics, schedule
from ..processes.known import EFFECTS

# For each name, what to change instead.
KEYS = {
    **{key: f"[{key}]" for key in (*face.TABLES, *(each.table for each in EFFECTS))},
    **{key: f"output.{key}" for key in case.OUTPUT_KEYS},
    **{key: f"solver.{key}" for key in choices.SOLVER_KEYS},
    **{key: f"mesh.{key}" for key in choices.MESH_KEYS},
    **{key: f"time.{key}" for key in schedule.TIME_KEYS},
    **{key: f"law.{key}" for key in physics.LAW_KEYS},
    **dict.fromkeys(("mobility", "kinetic", "anisotropy"), "law.kinetic_wulff or law.beta"),
    **dict.fromkeys(("gamma", "shape", "energy", "sides"), "law.wulff"),
    **dict.fromkeys(("dt", "h", "time_step", "step_size"), "time.step"),
    **dict.fromkeys(("rho", "rho_c", "stiffness"), "law.critical_radius"),
    **dict.fromkeys(("v", "speed"), "law.velocity"),
    **{"exponent": "law.kinetic_exponent", "tol": "solver.tolerance", "seed": "seed"},
    **{"boundary": "domain.boundary", "multiplicity": "[centers]", "end_time": "time.end"},
    **{"case": "its keys", "settings": "[solver]", "diffusion_length": "diffusion.length"},
}
ADVICE = {
    name: f"make a new Simulation, and change {key} in its case" for name, key in KEYS.items()
}
ADVICE |= dict.fromkeys(("force", "f", "driving_force", "drive"), "assign to its `force`")
ADVICE |= dict.fromkeys(("field", "fields", "u0", "u_0", "initial_field"), "call its `set_field`")
ADVICE |= dict.fromkeys(("mesh", "bc", "bcs", "extra_energy", "solver_parameters"), USE_VARIATIONAL)
ADVICE["t"] = "it follows the time by itself"


def advice_on(name: str) -> str | None:
    """What to do instead of setting this attribute; None if it resembles no setting."""
    like = difflib.get_close_matches(name.lower(), ADVICE, n=1, cutoff=0.8)
    return ADVICE[like[0]] if like else None
