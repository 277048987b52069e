"""A checked case with all its defaults. Start with `load_case` or `make_case`."""

import copy
import dataclasses
import math
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, blame
from ..mesh import check
from ..mesh.generate import generate
from ..mesh.grading import Grading
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.drawing import Step
from ..model.law import Law
from ..model.scales import Scales, largest_force
from ..model.units import LENGTH_UNITS
from ..solver.settings import Settings
from . import defaults, limits, physics, user_mesh
from .demos import case_file
from .table import Table, assign, leaves, plain
from .text import read_text
from .user_mesh import MeshFile

TABLES = ("domain", "centers", "law", "layers", "initial", "time", "mesh", "solver", "output")
OUTPUT_KEYS = ("every", "times", "step_height", "grid", "length_unit")

PathLike = str | os.PathLike[str]


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    """A case as the user gave it. File names in `tables` are relative to `folder`."""

    name: str
    tables: dict[str, Any]
    folder: Path
    limited: bool

    def changed(self, changes: Mapping[str, Any]) -> "Source":
        tables = copy.deepcopy(self.tables)
        for key, value in changes.items():
            assign(tables, key, value)
        return dataclasses.replace(self, tables=tables)


class Case:
    """Everything that defines a simulation.

    `tables` is the case with its defaults filled in, as summary.json has it.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        self.tables = copy.deepcopy(source.tables)
        root = Table(self.tables, "", TABLES)
        time = root.table("time", ("end", "step"))
        mesh = root.table("mesh", (*defaults.GRADING_KEYS, "refinements"))
        domain = root.table("domain", physics.DOMAIN_KEYS)
        self.centers, entries = physics.read_center_tables(root, source.folder)
        self.laws = physics.read_laws(root, self.centers)
        self.settings: Settings = defaults.read_solver(root.table("solver", defaults.SOLVER_KEYS))
        self.end = time.positive("end")
        self._read_output(root.table("output", OUTPUT_KEYS))
        self.given = {key for key, _ in leaves(source.tables)}

        self.mesh_source: MeshFile | Grading
        self.mesh_digest: str | None = None
        self.obstacles = 0  # holes without a center
        if domain.one_of(*physics.DOMAIN_KEYS) == "file":
            cell = self._read_mesh_file(root, domain, mesh, entries)
        else:
            cell = self._read_grading(root, domain, mesh, entries)
        defaults.check_resolution(self.length, self.core_radii, cell)
        self.step = defaults.read_time_step(time, cell, max(each.speed for each in self.scales))
        self.step_limit = defaults.COURANT_LIMIT * cell / max(each.speed for each in self.scales)
        self._check_limit("time steps", self.end / self.step, limits.STEPS, "time.end, time.step")

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with other values at dotted keys. Its defaults are worked out anew."""
        return Case(self.source.changed(changes))

    def filled(self) -> Source:
        """The case as if the user had given every default, and every center inline."""
        return dataclasses.replace(self.source, tables=self.tables)

    def triangulate(self) -> Triangulation:
        if isinstance(self.mesh_source, MeshFile):
            return self.mesh_source.read()
        return generate(self.domain, self.centers, self.mesh_source)

    @property
    def length(self) -> float:
        """The smallest critical size of any layer."""
        return min(each.length for each in self.scales)

    def _read_mesh_file(
        self, root: Table, domain: Table, mesh: Table, entries: list[Table]
    ) -> float:
        unused = [table.name(key) for table in (mesh, *entries) for key in defaults.GRADING_KEYS
                  if key in table]  # fmt: skip
        user_mesh.check_no_grading(unused)
        path = physics.named_file(domain, self.source.folder)
        refinements = mesh.integer("refinements", 0, limits.LEVELS, 0)
        nodes = len(MeshFile(path, 0).read().points) * 4**refinements
        self._check_limit("nodes", nodes, limits.NODES, "domain.file, mesh.refinements")
        self.mesh_source = MeshFile(path, refinements)
        triangulation = self.mesh_source.read()
        self.mesh_digest = user_mesh.digest(triangulation)
        with blame("domain.file"):
            outline, holes = check.outline_and_holes(triangulation)
        self._place(root, outline)
        with blame("domain.file"):
            self.core_radii = check.core_radii(holes, self.centers)
        self.obstacles = len(holes) - len(self.centers)
        return user_mesh.working_cell(triangulation, self.centers, self.length)

    def _read_grading(self, root: Table, domain: Table, mesh: Table, entries: list[Table]) -> float:
        if "refinements" in mesh:
            raise InputError("mesh.refinements goes with domain.file; here, lower mesh.size")
        self._place(root, physics.read_domain(domain))
        drawn = self.initial if isinstance(self.initial, tuple) else ()
        grading = self.mesh_source = defaults.read_grading(
            mesh, self.domain, self.centers, entries, drawn, self.length
        )
        self.core_radii = grading.core_radii
        keys = "mesh.size, mesh.grading, and law.critical_radius against the domain"
        self._check_limit("nodes", grading.estimate_nodes(self.domain), limits.NODES, keys)
        if not len(self.centers):
            return grading.size
        radius = float(self.core_radii.max())
        return float(grading.cell_size(max(0.0, 2 * self.length - radius), radius))

    def _place(self, root: Table, domain: Domain) -> None:
        """Read and check what depends on the domain's outline."""
        self.domain = domain
        for j in np.flatnonzero((depth := domain.depth(self.centers.positions)) <= 0):
            where = "outside the domain" if depth[j] else "on the boundary of the domain"
            raise InputError(f"{self.centers.name(j)} lies {where}")
        self.initial: float | tuple[Step, ...] = physics.read_initial(root, self.centers, domain)
        self.scales = tuple(
            _scales(law, domain, self.centers, self.end, self.force_key(layer))
            for layer, law in enumerate(self.laws)
        )

    def force_key(self, layer: int) -> str:
        return key if (key := f"layers.{layer}.force") in self.given else "law.force"

    def _read_output(self, table: Table) -> None:
        self.step_height = table.positive("step_height", 1.0)
        self.grid = table.integer("grid", 0, limits.GRID, 512)
        self.length_unit = table.choice("length_unit", ("", *LENGTH_UNITS), "")
        if "times" in table:
            table.one_of("every", "times")
            times = table.numbers("times", limits.FRAMES)
            if times.min() < 0:
                raise table.fail("times", "times that are not negative")
        else:
            every = table.positive("every", self.end / 10)
            if self.end / every > limits.FRAMES:
                raise InputError(
                    f"output.every gives more than the limit of {limits.FRAMES} frames"
                )
            times = np.array(
                [f"{k * every:.14g}" for k in range(math.ceil(self.end / every))], float
            )
        inner = [time for time in np.unique(times) if 0 < time < self.end * (1 - 1e-9)]
        self.times: Array = np.array([0.0, *inner, self.end])

    def _check_limit(self, what: str, count: float, limit: int, keys: str) -> None:
        if self.source.limited and count > limit:
            raise InputError(
                f"the case needs about {count:.2g} {what}, more than the limit of {limit:,}. "
                f"Check {keys}; --no-limits lifts the limit"
            )


def _scales(law: Law, domain: Domain, centers: Centers, end: float, key: str) -> Scales:
    # A force may be singular at a center, so it is sampled just beside each.
    beside = centers.positions + 1e-3 * domain.width * np.array([0.8, 0.6])
    points = np.vstack([domain.samples(), beside[domain.depth(beside) > 0]])
    force = largest_force(law, points, end)
    if not force <= limits.MAGNITUDE:
        raise InputError(f"{key}: {law.force.source!r} is not finite everywhere until time.end")
    return Scales.of(law, domain, force)


def read_source(case: PathLike, limited: bool = True) -> Source:
    """The unchecked tables of a case file or a demo."""
    path = case_file(os.fspath(case))
    try:
        tables = plain(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply, or holds too long a number") from None
    return Source(path.stem, tables, path.absolute().parent, limited)


def load_case(
    case: PathLike, changes: Mapping[str, Any] | None = None, *, limits: bool = True
) -> Case:
    """Read a case file, or the demo of that name.

    `changes` maps dotted keys to values, as `--set` does. `limits=False` is `--no-limits`.
    """
    return Case(read_source(case, limits).changed(changes or {}))


def make_case(*, name: str = "case", limits: bool = True, **tables: Any) -> Case:
    """A case from the tables of a case file, given as dicts and lists."""
    return Case(Source(name, plain(tables), Path.cwd(), limits))


def as_case(case: Case | PathLike) -> Case:
    return case if isinstance(case, Case) else load_case(case)
