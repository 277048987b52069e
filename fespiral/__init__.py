"""Spiral steps on faceted crystals, by the minimizing movements of Ohtsuka and Tsai.

Start with `load_case` or `make_case`. Then `run` the case, or step a `Simulation` of it.
`fit` makes a case from a microscope image. `fespiral.variational` is the method in plain UFL.
Names are imported on first use, and Firedrake only when a simulation starts.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import ComputationError, FespiralError, FespiralWarning, InputError, Interrupted
from .version import __version__

if TYPE_CHECKING:
    from .analysis.curves import step_curves
    from .analysis.heights import height_map
    from .case.case import Case
    from .case.load import load_case, make_case
    from .case.tracked import track
    from .jobs.compare import compare
    from .jobs.curve import Curve, curve
    from .jobs.fit import Fit, fit
    from .jobs.plot import plot
    from .jobs.result import Result
    from .jobs.run import run
    from .jobs.study import study
    from .jobs.sweep import sweep
    from .processes.process import Process
    from .simulation.simulation import Simulation

__all__ = [
    "Case",
    "ComputationError",
    "Curve",
    "FespiralError",
    "FespiralWarning",
    "Fit",
    "InputError",
    "Interrupted",
    "Process",
    "Result",
    "Simulation",
    "__version__",
    "compare",
    "curve",
    "fit",
    "height_map",
    "load_case",
    "make_case",
    "plot",
    "run",
    "step_curves",
    "study",
    "sweep",
    "track",
]

_MODULES = {
    "step_curves": "analysis.curves",
    "height_map": "analysis.heights",
    "track": "case.tracked",
    "Simulation": "simulation.simulation",
    "Process": "processes.process",
    "Case": "case.case",
    "load_case": "case.load",
    "make_case": "case.load",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = _MODULES.get(name, f"jobs.{name.lower()}")
    return getattr(importlib.import_module(f".{module}", __name__), name)


def __dir__() -> list[str]:
    return __all__
