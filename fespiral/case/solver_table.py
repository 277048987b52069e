"""Reading the table [solver]."""

from typing import Any

from ..errors import InputError
from ..solver import settings
from ..solver.settings import Settings
from .table import Table

SOLVER_KEYS = ("tolerance", "max_iterations", "scheme", "petsc", "core_correction", "sharpen")
PETSC_VIEWERS = ("monitor", "view", "converged_reason", "converged_rate")  # parts of their names


def read_scheme(table: Table) -> str:
    return table.choice("scheme", ("fast", "paper"), "fast")


def read_solver(table: Table, on_lattice: bool, own_field: bool) -> Settings:
    """With `own_field`, the user has chosen all levels of u₀, so they are not sharpened."""
    scheme = read_scheme(table)
    usual = settings.TOLERANCE[scheme]
    tolerance = min(usual, settings.LATTICE_TOLERANCE) if on_lattice else usual
    given = table.get("petsc", {})
    if not isinstance(given, dict):
        raise table.fail("petsc", "a table of PETSc options")
    options = Table(given, table.name("petsc"), given)
    for name, value in given.items():
        if not name.lstrip("-").isidentifier() or not name.isascii():
            raise InputError(f"{options.name(name)}: not the name of a PETSc option")
        if not isinstance(value, str | bool):
            options.number(name)
    petsc = {name.lstrip("-"): value for name, value in given.items()}
    table.values["petsc"] = {**settings.PETSC_OPTIONS[scheme], **petsc}
    return Settings(
        scheme,
        table.positive("tolerance", tolerance),
        table.integer("max_iterations", 1, 10**6, settings.MAX_ITERATIONS[scheme]),
        _as_petsc_takes_them(table.values["petsc"]),
        table.choice("core_correction", (True, False), scheme == "fast"),
        table.choice("sharpen", (True, False), scheme == "fast" and not own_field),
    )


def _as_petsc_takes_them(options: dict[str, Any]) -> dict[str, Any]:
    """PETSc takes a flag without a value as true, but a monitor's "true" as where to print."""
    taken = {}
    for name, value in options.items():
        if value is False and any(part in name for part in PETSC_VIEWERS):
            continue
        taken[name] = None if value is True or value == "" else value
    return taken
