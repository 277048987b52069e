"""A checked case with all its defaults. `load.py` has the functions that make one."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame, warn
from ..mesh import check
from ..mesh.generate import generate
from ..mesh.grading import Grading
from ..mesh.rings import share_outside_rings
from ..mesh.triangulation import Triangulation
from ..model.domains import Domain
from ..model.drawing import Step, prolonged
from ..model.metric import EUCLIDEAN
from ..model.scales import Scales, largest_force
from ..model.units import LENGTH_UNITS, unit_name
from ..solver.settings import Settings
from . import causes, defaults, display, physics, schedule, user_mesh
from .source import Source
from .table import Table, leaves
from .user_mesh import MeshFile

TABLES = ("domain", "centers", "law", "layers", "initial", "time", "mesh", "solver", "output")
OUTPUT_KEYS = ("every", "times", "step_height", "grid", "length_unit", "checkpoint_seconds")


class Case:
    """Everything that defines a simulation. `load_case` and `make_case` make one.

    Args:
        source: the tables as the user gave them.

    Attributes:
        name: names the default output folder.
        tables: the case with its defaults filled in, as summary.json has it.
        centers: the dislocations, with arrays of their `positions` and `multiplicities`.
        end, step, times: the last time, the time step, and the output times.

    Raises:
        InputError: a key is missing, unknown or out of range; the message names it.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        self.tables = copy.deepcopy(source.tables)
        root = Table(self.tables, "", TABLES)
        self.given = {key for key, _ in leaves(source.tables)}
        time = root.table("time", ("end", "step", "until_steady"))
        mesh = root.table("mesh", (*defaults.GRADING_KEYS, *defaults.SWITCHES, "refinements"))
        domain = root.table("domain", (*physics.DOMAIN_KEYS, "boundary"))
        self.centers, entries = physics.read_center_tables(root, source.folder)
        self.laws = physics.read_laws(root, self.centers)
        self.settings: Settings = defaults.read_solver(root.table("solver", defaults.SOLVER_KEYS))
        self._check_scheme()
        self.until_steady: bool = time.choice("until_steady", (True, False), False)
        self.end = schedule.read_end(time, self.until_steady, self.laws)
        self.open = domain.choice("boundary", ("natural", "open"), "natural") == "open"

        self.mesh_source: MeshFile | Grading
        self.scales: tuple[Scales, ...]
        self.initial: float | tuple[Step, ...]
        self.mesh_digest: str | None = None
        self.metric = EUCLIDEAN
        self.obstacles = 0  # holes without a center
        if domain.one_of(*physics.DOMAIN_KEYS) == "file":
            cell = self._read_mesh_file(root, domain, mesh, entries)
        else:
            cell = self._read_grading(root, domain, mesh, entries, time)
        self.step = defaults.read_time_step(time, cell, self.speed)
        self.step_limit = defaults.COURANT_LIMIT * cell / self.speed
        period = max(each.period for each in self.scales)
        self.end = time.positive("end", schedule.MOST_PERIODS * period)
        if not self.until_steady:
            keys = ["time.end", *self._step_keys()]
            self._check_limit("time steps", self.end / self._unadapted_step(), limits.STEPS, keys)
        self._read_output(root.table("output", OUTPUT_KEYS), period)

    def __repr__(self) -> str:
        centers = display.describe_centers(self.centers.multiplicities)
        return f"<Case {self.name}: {centers}, until t = {self.end:g}>"

    def _repr_html_(self) -> str:
        return display.case_html(self)

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with other values. Its defaults are worked out anew.

        Args:
            changes: dotted keys and their values, such as {"law.wulff.sides": 5}.

        Returns:
            The new case; this one stays as it is.

        Raises:
            InputError: the changed case is not sound.
        """
        return Case(self.source.changed(changes))

    def filled(self) -> Source:
        """The case as if the user had given every default, and every center inline."""
        return dataclasses.replace(self.source, tables=self.tables)

    def triangulate(self) -> Triangulation:
        """The mesh before it is adapted, with its `points` and `triangles` as arrays."""
        if isinstance(self.mesh_source, MeshFile):
            return self.mesh_source.read()
        return generate(self.domain, self.centers, self.mesh_source)

    @property
    def length(self) -> float:
        """The smallest critical size of any layer."""
        return min(each.length for each in self.scales)

    @property
    def speed(self) -> float:
        """That of the fastest corner of any layer."""
        return max(each.speed for each in self.scales)

    def _check_scheme(self) -> None:
        nonlinear = [layer for layer, law in enumerate(self.laws) if law.exponent != 1]
        if nonlinear and self.settings.scheme == "paper":
            (key,) = causes.in_law(self.given, nonlinear[0], ["kinetic_exponent"])
            raise InputError(f'{key}: solver.scheme = "paper" has only the linear law, exponent 1')

    def _read_mesh_file(
        self, root: Table, domain: Table, mesh: Table, entries: list[Table]
    ) -> float:
        switched_on = [
            key for key in defaults.SWITCHES if key in mesh and mesh.choice(key, (True, False))
        ]
        user_mesh.check_no_grading([mesh, *entries], [*defaults.GRADING_KEYS, *switched_on])
        if self.open:
            raise InputError(
                'domain.boundary = "open" needs a rectangle, a disc or a polygon: the mesh of '
                "domain.file is used as it is"
            )
        path = physics.named_file(domain, self.source.folder)
        refinements = mesh.integer("refinements", 0, limits.LEVELS, 0)
        nodes = len(MeshFile(path, 0).read().points) * 4**refinements
        keys = causes.among(self.given, "domain.file", "mesh.refinements")
        self._check_limit("nodes", nodes, limits.NODES, keys)
        self.mesh_source = MeshFile(path, refinements)
        triangulation = self.mesh_source.read()
        self.mesh_digest = user_mesh.digest(triangulation)
        with blame("domain.file"):
            outline, holes = check.outline_and_holes(triangulation)
        self._place(root, outline)
        with blame("domain.file"):
            self.core_radii = check.core_radii(holes, self.centers)
        self.obstacles = len(holes) - len(self.centers)
        cell = user_mesh.working_cell(triangulation, self.centers, self.length)
        self.core_cell = user_mesh.core_cell(triangulation, self.centers, self.length)
        self._check_resolution(
            cell,
            smaller_cores=f"edit {path.name} to make its holes smaller",
            smaller_cells=f"edit {path.name} to make them smaller, or raise mesh.refinements",
        )
        return cell

    def _read_grading(
        self, root: Table, domain: Table, mesh: Table, entries: list[Table], time: Table
    ) -> float:
        if "refinements" in mesh:
            raise InputError("mesh.refinements goes with domain.file; here, lower mesh.size")
        outline, fast = physics.read_domain(domain), self.settings.scheme == "fast"
        self.metric = defaults.read_metric(mesh, self.laws, outline, self.centers, entries, fast)
        self._place(root, outline)
        drawn = self.initial if isinstance(self.initial, tuple) else ()
        own_radii = [entry.name("core_radius") for entry in entries if "core_radius" in entry]
        shortest = int(np.argmin([each.length for each in self.scales]))
        law_keys = causes.in_law(self.given, shortest, causes.LENGTH)
        grading = defaults.read_grading(
            mesh, outline, self.centers, entries, drawn, self.length, law_keys, self.metric
        )
        image = self.metric.domain(outline)
        travel = self.speed * time.positive("step") if "step" in time else 0.0
        free = share_outside_rings(image, self.metric.centers(self.centers), grading)
        corner_size = defaults.corner_size(grading, self.laws, self.length, free)
        grading = self.mesh_source = dataclasses.replace(
            grading,
            corner_size=defaults.read_corner_size(mesh, corner_size, travel, fast),
            collar=defaults.collar_width(image, self.length) if self.open else 0.0,
        )
        if self.open and drawn:
            self.initial = prolonged(drawn, outline, 3 * self.metric.stretch * grading.collar)
        self.core_radii = grading.core_radii
        cell_keys = causes.among(self.given, "mesh.size", "mesh.core_size", "mesh.grading")
        keys = cell_keys
        if "mesh.size" not in keys:
            keys = [*keys, *law_keys, domain.name(domain.one_of(*physics.DOMAIN_KEYS))]
        self._check_limit("nodes", grading.estimate_nodes(image), limits.NODES, keys)
        if len(self.centers):
            widest = entries[self.core_radii.argmax()].name("core_radius")
            self._check_resolution(
                defaults.cell_at(grading, 2 * self.length),
                smaller_cores=f"lower {widest if widest in own_radii else 'mesh.core_radius'}",
                smaller_cells=f"lower {causes.listed(cell_keys or ['mesh.core_size'], 'or')}",
            )
        return defaults.working_cell(grading, self.length, self.settings.scheme)

    def _check_resolution(self, cell: float, smaller_cores: str, smaller_cells: str) -> None:
        """`cell` is the size of the cells at the spirals' innermost facets. The rest is advice."""
        if not len(self.centers):
            return
        length, radius = self.length, self.core_radii.max()
        scale = f"the critical radius, which is {length:.3g} at this force"
        if length > 0.999 * self.metric.domain(self.domain).width / 10:
            scale = f"the critical radius, which is at least {length:.3g} at this force"
        if radius > 1.001 * length:
            warn(f"a core of radius {radius:.3g} cannot resolve {scale}; {smaller_cores}")
        if cell > 0.999 * length:
            warn(f"cells of size {cell:.3g} near the cores cannot resolve {scale}; {smaller_cells}")

    def _unadapted_step(self) -> float:
        """The time step that the limit counts: no case is refused for its default corners."""
        grading = self.mesh_source
        if self.given & {"time.step", "mesh.corner_size"} or not isinstance(grading, Grading):
            return self.step
        plain = dataclasses.replace(grading, corner_size=np.inf)
        cell = defaults.working_cell(plain, self.length, self.settings.scheme)
        return defaults.COURANT * cell / self.speed

    def _step_keys(self) -> list[str]:
        """The given keys from which the time step follows."""
        if "time.step" in self.given:
            return ["time.step"]
        fastest = int(np.argmax([each.speed for each in self.scales]))
        of_mesh = (
            "domain.file",
            "mesh.refinements",
            "mesh.size",
            "mesh.core_size",
            "mesh.corner_size",
        )
        return causes.in_law(self.given, fastest, causes.SPEED) + causes.among(self.given, *of_mesh)

    def _place(self, root: Table, domain: Domain) -> None:
        """Read and check what depends on the domain's outline."""
        self.domain = domain
        depth = domain.depth(self.centers.positions)
        if np.any(depth <= 0):
            j = np.argmax(depth <= 0)
            where = "outside the domain" if depth[j] else "on the boundary of the domain"
            raise InputError(f"{self.centers.name(j)} lies {where}")
        self.initial = physics.read_initial(root, self.centers, domain)
        self.scales = tuple(self._scales(layer) for layer in range(len(self.laws)))

    def _scales(self, layer: int) -> Scales:
        law = self.laws[layer]
        force = largest_force(law, self.force_samples(), self.end)
        if not force <= limits.MAGNITUDE:
            raise InputError(
                f"{self.force_key(layer)}: {law.force.source!r} is not finite everywhere "
                "until time.end"
            )
        return Scales.of(self.metric.law(law), self.metric.domain(self.domain), force)

    def beside_centers(self) -> Array:
        """Where to sample the force for each center, since it may be singular at one."""
        points = self.centers.positions + 1e-3 * self.domain.width * np.array([0.8, 0.6])
        return points[self.domain.depth(points) > 0]

    def force_samples(self) -> Array:
        return np.vstack([self.domain.samples(), self.beside_centers()])

    def force_key(self, layer: int) -> str:
        return key if (key := f"layers.{layer}.force") in self.given else "law.force"

    def _read_output(self, table: Table, period: float) -> None:
        self.step_height = table.positive("step_height", 1.0)
        self.grid = table.integer("grid", 0, limits.GRID, 512)
        self.checkpoint_seconds = table.positive("checkpoint_seconds", defaults.CHECKPOINT_SECONDS)
        if isinstance(unit := table.get("length_unit", ""), str):
            table.values["length_unit"] = unit_name(unit)
        self.length_unit = table.choice("length_unit", ("", *LENGTH_UNITS), "")
        self.times = schedule.read_times(table, self.end, period if self.until_steady else None)

    def _check_limit(self, what: str, count: float, limit: int, keys: list[str]) -> None:
        if self.source.limited and count > limit:
            raise InputError(
                f"the case needs about {count:.2g} {what}, more than the limit of {limit:,}. "
                f"Check {causes.listed(keys)}; --no-limits lifts the limit"
            )
