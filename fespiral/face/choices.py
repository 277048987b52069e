"""The keys that say how a case is computed: [mesh], [solver], and time.step and time.adapt."""

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from .. import limits
from ..errors import InputError
from .schedule import TIME_KEYS
from .table import Table, assign

CELL_SIZES = ("size", "core_size", "grading", "corner_size", "stopper_size")
LENGTHS = (*CELL_SIZES, "core_radius", "core_reach")
MESH_KEYS = (*LENGTHS, "adapt", "stretch", "gap_refinements", "pattern", "refinements")
SOLVER_KEYS = ("tolerance", "max_iterations", "scheme", "petsc", "core_correction", "sharpen")
DOTTED = {  # the key of each field
    **{name: f"mesh.{name}" for name in MESH_KEYS},
    **{name: f"solver.{name}" for name in SOLVER_KEYS},
    "step": "time.step",
    "step_adapts": "time.adapt",
}
SWITCH = (True, False)

T = TypeVar("T")


@dataclass(frozen=True)
class Choices:
    """None leaves a key to its default. `a | b` takes b's value where both have one.

    `own_radii` has the core radii of single centers, by their index.
    """

    size: float | None = None
    core_size: float | None = None
    grading: float | None = None
    corner_size: float | None = None
    stopper_size: float | None = None
    core_radius: float | None = None
    own_radii: Mapping[int, float] | None = None
    core_reach: float | None = None
    adapt: bool | None = None
    stretch: bool | None = None
    gap_refinements: int | None = None
    pattern: str | None = None
    refinements: int | None = None

    step: float | None = None
    step_adapts: bool | None = None

    tolerance: float | None = None
    max_iterations: int | None = None
    scheme: str | None = None
    petsc: Mapping[str, Any] | None = None
    core_correction: bool | None = None
    sharpen: bool | None = None

    def __or__(self, other: "Choices") -> "Choices":
        radii = {**(self.own_radii or {}), **(other.own_radii or {})}
        return dataclasses.replace(Choices(**self._made() | other._made()), own_radii=radii or None)

    def only(self, *names: str) -> "Choices":
        return Choices(**{name: getattr(self, name) for name in names})

    def scaled(
        self, cells: float = 1.0, cores: float = 1.0, time: float = 1.0, tolerance: float = 1.0
    ) -> "Choices":
        """With the cells, the cores, the time step and the tolerance times these factors."""
        factors = dict.fromkeys(CELL_SIZES, cells)
        factors |= {"core_radius": cores, "step": time, "tolerance": tolerance}
        made = self._made()
        made |= {name: factor * made[name] for name, factor in factors.items() if name in made}
        if self.own_radii:
            made["own_radii"] = {j: cores * radius for j, radius in self.own_radii.items()}
        return Choices(**made)

    def dotted(self) -> dict[str, Any]:
        """As keys of a case, such as {"mesh.size": 0.1}."""
        made = self._made()
        radii = made.pop("own_radii", {})
        own = {f"centers.{j}.core_radius": radius for j, radius in radii.items()}
        return {DOTTED[name]: value for name, value in made.items()} | own

    def written_into(self, tables: dict[str, Any]) -> dict[str, Any]:
        """A copy of checked tables that has these choices in place of its own."""
        tables = copy.deepcopy(tables) | {"mesh": {}, "solver": {}}
        for key in ("step", "adapt"):
            tables["time"].pop(key, None)
        for center in tables["centers"]:
            center.pop("core_radius", None)
        for key, value in self.dotted().items():
            assign(tables, key, value)
        return tables

    def _made(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def chosen(choice: T | None, default: T) -> T:
    return default if choice is None else choice


def read_choices(root: Table, centers: Sequence[Table]) -> Choices:
    """Those that the user has typed."""
    mesh, solver = root.table("mesh", MESH_KEYS), root.table("solver", SOLVER_KEYS)
    time = root.table("time", TIME_KEYS)
    made: dict[str, Any] = {}

    def read(table: Table, keys: Sequence[str], reader: Callable[..., Any], *allowed: Any) -> None:
        made.update({key: reader(table, key, *allowed) for key in keys if key in table})

    read(mesh, LENGTHS, Table.positive)
    read(mesh, ["adapt", "stretch"], Table.choice, SWITCH)
    read(mesh, ["gap_refinements", "refinements"], Table.integer, 0, limits.LEVELS)
    read(mesh, ["pattern"], Table.choice, ("lattice", "rings"))
    read(time, ["step"], Table.positive)
    read(solver, ["tolerance"], Table.positive)
    read(solver, ["max_iterations"], Table.integer, 1, limits.ITERATIONS)
    read(solver, ["scheme"], Table.choice, ("fast", "paper"))
    read(solver, ["petsc"], _petsc_options)
    read(solver, ["core_correction", "sharpen"], Table.choice, SWITCH)
    if "adapt" in time:
        made["step_adapts"] = time.choice("adapt", SWITCH)
    own = {j: own.positive("core_radius") for j, own in enumerate(centers) if "core_radius" in own}
    return Choices(own_radii=own or None, **made)


def _petsc_options(table: Table, key: str) -> dict[str, Any]:
    if not isinstance(given := table.get(key), dict):
        raise table.fail(key, "a table of PETSc options")
    options = Table(given, table.name(key), given)
    for name, value in given.items():
        if not name.lstrip("-").isidentifier() or not name.isascii():
            raise InputError(f"{options.name(name)}: not the name of a PETSc option")
        if not isinstance(value, str | bool):
            options.number(name)
    return {name.lstrip("-"): value for name, value in given.items()}
