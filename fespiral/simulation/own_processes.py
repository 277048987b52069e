"""Checking the processes that a user passes, and keeping current the Functions that they read."""

from collections.abc import Callable, Sequence
from typing import Any

from ..errors import InputError
from ..processes.process import Process, TimeStep

Given = Sequence[Process | type[Process]]
# The other entries of a checkpoint's record, and the other arrays of solution.pvd.
RECORDED = """time last_step plan control draws growth case frames timings warnings
    supply nucleation plateaus stoppers current"""
SHOWN = ("u", "supersaturation", "curvature", "cahn_hoffman")


def named(processes: Given) -> list[Process]:
    """An instance for each, with a name of its own."""
    if not isinstance(processes, Sequence):
        raise InputError("processes must be a list")
    found, taken = [], set(RECORDED.split())
    for given in processes:
        process = given() if isinstance(given, type) and issubclass(given, Process) else given
        if not isinstance(process, Process):
            raise InputError(f"processes: {given!r} is no fespiral.Process")
        process.name = process.name or type(process).__name__
        if process.name in taken or not process.name.isidentifier():
            raise InputError(f"processes: the name {process.name!r} is taken, or is no single word")
        taken.add(process.name)
        found.append(process)
    return found


def describe_additions(force: Any, processes: Sequence[Process]) -> str | None:
    """What Python adds to a case, so that no exact solution applies; or None."""
    if processes:
        return "a process from Python"
    return None if force is None else "a force from Python"


def check_functions(processes: Sequence[Process], space: Any) -> None:
    """Each must have a number or a vector at the nodes of `space`, and a name of its own."""
    keys = [key for each in processes for key in each.functions]
    for process in processes:
        for key, function in process.functions.items():
            where = f"{process.name}.functions[{key!r}]"
            taken = key in SHOWN or key.startswith("u_") or keys.count(key) > 1
            if taken or not key.isidentifier():
                raise InputError(f"{where}: that name is taken, or is no single word")
            own = function.function_space() if hasattr(function, "dat") else None
            if not (own and own.mesh() is space.mesh() and own.value_shape in ((), (2,))) or (
                (own.ufl_element().family(), own.ufl_element().degree()) != ("Lagrange", 1)
            ):
                raise InputError(f'{where} must be a Function of "CG" 1 on simulation.mesh')


class Current(Process):
    """After the case's processes, it renews the Functions that the Simulation has handed out."""

    name, lets_rest = "current", True

    def __init__(self, renew: Callable[[], None]) -> None:
        self._renew = renew

    def after(self, step: TimeStep) -> None:
        self._renew()
