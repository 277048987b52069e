"""The part of a case that says what grows where: the physics, and the cells that it needs."""

import dataclasses
import functools

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame, warn
from ..mesh import check
from ..mesh.generate import generate
from ..mesh.grading import Grading, equilateral_side
from ..mesh.lattice import Lattice
from ..mesh.rings import share_outside_rings
from ..mesh.triangulation import Triangulation
from ..model.domains import Domain
from ..model.drawing import Step, prolonged
from ..model.formula import Formula
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.scales import Scales, largest_force, sample_times
from ..model.stoppers import Stoppers
from . import (
    causes,
    defaults,
    mesh_table,
    nucleation,
    physics,
    schedule,
    solver_table,
    user_mesh,
    wide_face,
)
from .combinations import PLAIN_TABLES, check_combinations
from .diffusion import check_range, least_collar, read_diffusion, slowed_scales
from .gaps import Gaps
from .source import Source
from .speeds import at_usual_force
from .stoppers import check_mesh_file, collar_width, largest_cell, read_stoppers, resolving
from .table import Table, leaves
from .user_mesh import MeshFile


class Face:
    """Reads the tables in the order in which they depend on each other. `Case` adds the rest."""

    domain: Domain
    metric: Metric  # in which the cells are equilateral, and all sizes of the mesh are measured
    scales: tuple[Scales, ...]  # one for each layer, as are the `laws`
    initial: float | Formula | tuple[Step, ...]  # u₀, or the drawn steps
    mesh_source: MeshFile | Grading
    core_radii: Array
    stoppers: Stoppers | None
    gaps: Gaps
    cell: float  # the size of the cells that limit the time step

    births = nucleation.Expected()  # how dense and how frequent they will be

    # These four describe a user's mesh.
    mesh_digest: str | None = None
    obstacles: int = 0  # holes without a center
    core_cell: float = np.nan  # the size of the cells in which center facets grow
    core_lattice: Lattice | None = None  # the one with which those cells are aligned, if any

    def __init__(self, source: Source, root: Table) -> None:
        """`root` holds a copy of the source's tables, into which the defaults are filled."""
        self.source, self.name, self.tables = source, source.name, root.values
        self.given = {key for key, _ in leaves(source.tables)}  # the user's dotted keys
        self.seed = root.integer("seed", 0, limits.SEED, 0)
        time = root.table("time", schedule.TIME_KEYS)
        mesh = root.table("mesh", mesh_table.MESH_KEYS)
        domain = root.table("domain", (*physics.DOMAIN_KEYS, "boundary"))
        self.centers, entries = physics.read_center_tables(root, source.folder)
        self.laws = physics.read_laws(root, self.centers, source.folder)
        self.scheme = solver_table.read_scheme(root.table("solver", solver_table.SOLVER_KEYS))
        self.diffusion = read_diffusion(root)
        self.until_steady: bool = time.choice("until_steady", (True, False), False)
        self.end = schedule.read_end(time, self.until_steady, self.laws)  # 0 if left to `Case`
        self.nucleation = nucleation.read_nucleation(root, self.end)
        # An open domain is a window on the whole plane.
        self.open = domain.choice("boundary", ("natural", "open"), "natural") == "open"
        check_combinations(self.tables, self.laws, self.given)

        if domain.one_of(*physics.DOMAIN_KEYS) == "file":
            self._read_mesh_file(root, domain, mesh, entries)
        else:
            self._choose_cells(root, domain, mesh, time, entries)
        if self.diffusion:
            check_range(self.diffusion, self.laws, self.scales)

    @property
    def pattern(self) -> str:
        """That of the mesh: "lattice", "rings", or "file" for a user's."""
        return self.tables["mesh"].get("pattern", "file")

    @property
    def length(self) -> float:
        """The smallest critical size of any layer."""
        return min(each.length for each in self.scales)

    @property
    def speed(self) -> float:
        """That of the fastest corner of any layer."""
        return max(each.speed for each in self.scales)

    @property
    def adapted(self) -> bool:
        """Whether a pilot run is to find the corners, which then get smaller cells."""
        grading, wanted = self.mesh_source, self.tables["mesh"].get("adapt", False)
        return wanted and isinstance(grading, Grading) and grading.corner_size < grading.size

    def triangulate(self) -> Triangulation:
        """The mesh before it is adapted, with its `points` and `triangles` as arrays."""
        if isinstance(self.mesh_source, MeshFile):
            return self.mesh_source.read()
        return generate(self.domain, self.centers, self.mesh_source)

    def beside_centers(self) -> Array:
        """Where to sample the force for each center, since it may be singular at one."""
        positions = self.centers.positions
        distance = np.minimum(1e-3 * self.domain.width, self.domain.depth(positions) / 2)
        return positions + distance[:, None] * np.array([0.8, 0.6])

    def center_forces(self) -> list[Array]:
        """For each layer, the force [time, center] at some times from 0 to the end."""
        points = self.beside_centers()
        return [
            np.array([law.force(points, time) for time in sample_times(law, self.end)])
            for law in self.laws
        ]

    def force_samples(self) -> Array:
        return np.vstack([self.domain.samples(), self.beside_centers()])

    @functools.cached_property
    def standstill(self) -> str | None:
        """Why no spiral can ever turn anywhere on the face, if that is so."""
        if any("t" in law.force.variables for law in self.laws):
            return None
        points = self.force_samples()
        forces = [law.force(points, 0.0) for law in self.laws]
        if self.nucleation:  # islands need no spiral
            return None if np.any(forces) else self.laws[0].standstill(0.0)
        reasons = map(Law.standstill, self.laws, forces) if len(self.centers) else ()
        return next(filter(None, reasons), None)

    def _check_limit(self, what: str, count: float, limit: int, keys: list[str]) -> None:
        if self.source.limited and count > limit:
            raise InputError(
                f"the case needs about {count:.2g} {what}, more than the limit of {limit:,}. "
                f"Check {causes.listed(keys)}; --no-limits lifts the limit"
            )

    def _read_mesh_file(
        self, root: Table, domain: Table, mesh: Table, entries: list[Table]
    ) -> None:
        """`entries` are the centers' own tables."""
        user_mesh.check_no_grading([mesh, *entries], mesh_table.given_mesh_keys(mesh))
        centers, path = self.centers, domain.file(self.source.folder)
        refinements = mesh.integer("refinements", 0, limits.LEVELS, 0)
        nodes = len(MeshFile(path, 0).read().points) * 4**refinements
        keys = causes.among(self.given, "domain.file", "mesh.refinements")
        self._check_limit("nodes", nodes, limits.NODES, keys)
        self.mesh_source, self.metric = MeshFile(path, refinements), EUCLIDEAN
        triangulation = self.mesh_source.read()
        with blame("domain.file"):
            self.domain, holes = check.outline_and_holes(triangulation)
        self._place(root)
        with blame("domain.file"):
            self.core_radii = check.core_radii(holes, centers)
        around_cores = user_mesh.core_cells(triangulation, centers, self.length)
        self.cell = user_mesh.working_cell(triangulation, centers, self.length)
        coarsest = float(equilateral_side(triangulation.areas.max()))
        nucleation.check_cells(self.births, coarsest, f"edit {path.name} to make them")
        self.mesh_digest = user_mesh.digest(triangulation)
        self.obstacles = len(holes) - len(centers)
        self.core_cell = float(equilateral_side(around_cores.areas.mean()))
        self.core_lattice = user_mesh.lattice_of(around_cores, self.laws)
        smaller_cells = f"edit {path.name} to make them smaller, or raise mesh.refinements"
        check_mesh_file(self.stoppers, triangulation, smaller_cells)
        smaller_cores = f"edit {path.name} to make its holes smaller"
        self._check_resolution(self.cell, smaller_cores, smaller_cells)

    def _choose_cells(
        self, root: Table, domain: Table, mesh: Table, time: Table, entries: list[Table]
    ) -> None:
        if "refinements" in mesh:
            raise InputError("mesh.refinements goes with domain.file; here, lower mesh.size")
        centers, fast = self.centers, self.scheme == "fast"
        self.domain = outline = physics.read_domain(domain)
        self.metric = metric = mesh_table.read_metric(
            mesh, self.laws, outline, centers, entries, fast
        )
        self._place(root)
        laws = self.laws
        drawn = self.initial if isinstance(self.initial, tuple) else ()
        own_radii = [entry.name("core_radius") for entry in entries if "core_radius" in entry]
        sized = {*own_radii, *causes.among(self.given, "mesh.core_radius")}
        length, image, scales = self.length, metric.domain(outline), self.scales
        shortest = int(np.argmin([each.length for each in scales]))
        law_keys = causes.in_law(self.given, shortest, causes.LENGTH)
        # Diffusion keeps corners from healing, and a lattice would round some more than others.
        may_align = fast and not self.diffusion
        uncorrected = self.tables["solver"].get("core_correction") is False
        needed = uncorrected or bool(self.gaps.near_threshold())
        lattice = mesh_table.read_lattice(mesh, laws, metric, centers, may_align, needed)
        facets = defaults.critical_lengths(laws, scales, lattice.metric) if lattice else np.empty(0)
        coarsening = self._coarsen_if_wide(mesh) if fast and not drawn else 1.0
        grading = mesh_table.read_grading(
            mesh,
            outline,
            centers,
            entries,
            drawn,
            length,
            law_keys,
            metric,
            lattice,
            facets,
            len(laws),
            min(nucleation.CELL * self.births.spacing, largest_cell(self.stoppers, metric)),
            coarsening,
        )
        nucleation.check_cells(self.births, grading.size, "lower mesh.size to")
        given = [bool({"mesh.core_radius", each.name("core_radius")} & sized) for each in entries]
        grading = mesh_table.refined_at_gaps(mesh, grading, self.gaps, entries, length, given)
        varying = any(law.force.variables for law in laws)
        grading = resolving(grading, mesh, self.stoppers, np.inf if varying else length)
        # A run until steady is for its rate, on which far corners have no bearing.
        for_rate = bool(lattice) and self.until_steady and "corner_size" not in mesh
        for_rate |= self.until_steady and bool(self.standstill)
        may_adapt = fast and not (for_rate or self.nucleation or self.stoppers)
        if mesh.choice("adapt", (True, False), may_adapt):
            travel = self.speed * time.positive("step") if "step" in time else 0
            free = share_outside_rings(image, metric.centers(centers), grading)
            default = defaults.corner_size(grading, laws, length, free)
            corner_size = mesh_table.read_corner_size(mesh, grading, default, travel)
            grading = dataclasses.replace(grading, corner_size=corner_size)
        elif "corner_size" in mesh:
            mesh.positive("corner_size")
        if self.open:
            grading = self._with_collar(grading)
            if drawn:
                reach = 3 * metric.stretch * max(grading.collar, image.diameter)
                self.initial = prolonged(drawn, outline, reach)

        keys = cell_keys = causes.among(self.given, "mesh.size", "mesh.core_size", "mesh.grading")
        if "mesh.size" not in keys:
            keys += causes.among(self.given, "nucleation.rate", "nucleation.events")
            keys = [*keys, *law_keys, domain.name(domain.one_of(*physics.DOMAIN_KEYS))]
        keys = [*causes.among(self.given, *causes.OF_STOPPERS), *keys]
        self._check_limit("nodes", grading.estimate_nodes(image), limits.NODES, keys)
        self.mesh_source, self.core_radii = grading, grading.core_radii
        self.cell = defaults.working_cell(grading, length, self.scheme)
        if len(centers):
            widest = entries[grading.core_radii.argmax()].name("core_radius")
            self._check_resolution(
                defaults.cell_at(grading, 2 * length),
                smaller_cores=f"lower {widest if widest in own_radii else 'mesh.core_radius'}",
                smaller_cells=f"lower {causes.listed(cell_keys or ['mesh.core_size'], 'or')}",
            )

    def _with_collar(self, grading: Grading) -> Grading:
        window, least = self.metric.domain(self.domain), least_collar(self.diffusion, self.metric)
        if not (self.stoppers and self.stoppers.random):
            collar = max(defaults.collar_width(window, self.length), least)
            return dataclasses.replace(grading, collar=collar)
        if self.nucleation:
            least = max(least, self.metric.stretch * self.nucleation.margin)
        collar = max(collar_width(self.stoppers, window, self.length), least)
        return dataclasses.replace(grading, collar=collar, fine_collar=True)

    def _coarsen_if_wide(self, mesh: Table) -> float:
        """Fill in a wide face's defaults. Returns the factor on the cells around the cores."""
        if "size" in mesh or not len(self.centers) or self.tables.keys() - PLAIN_TABLES:
            return 1.0
        image, centers = self.metric.domain(self.domain), self.metric.centers(self.centers)
        size = wide_face.far_size(image.width, self.length, self.laws, self.domain, self.end)
        if size is None:
            return 1.0
        mesh.get("size", size)
        mesh.get("adapt", "corner_size" in mesh)  # a rounded corner hardly shows on such a face
        return wide_face.near_cores(
            centers, None if self.open else image, self.length, len(self.laws)
        )

    def _place(self, root: Table) -> None:
        """Check that the centers lie in the domain; then read what else does, and the scales."""
        centers, domain, metric = self.centers, self.domain, self.metric
        depth = domain.depth(centers.positions)
        if np.any(depth <= 0):
            j = np.argmax(depth <= 0)
            where = "outside the domain" if depth[j] else "on the boundary of the domain"
            raise InputError(f"{centers.name(j)} lies {where}")
        self.initial = physics.read_initial(root, centers, domain)
        self.stoppers = read_stoppers(root, self.source.folder, domain, centers)
        samples, laws, scales = self.force_samples(), [], []
        for layer, law in enumerate(self.laws):
            force = largest_force(law, samples, self.end)
            if not force <= limits.MAGNITUDE:
                (key,) = causes.in_law(self.given, layer, ["force"])
                raise InputError(
                    f"{key}: {law.force.source!r} is not finite everywhere until time.end"
                )
            law = at_usual_force(law, samples, self.end, self.diffusion)
            laws.append(law)
            if self.diffusion:
                scales.append(slowed_scales(self.diffusion, law, metric, domain, centers, force))
            else:
                scales.append(Scales.of(metric.law(law), metric.domain(domain), force))
        self.laws, self.scales, walls = tuple(laws), tuple(scales), None if self.open else domain
        self.gaps = Gaps.find(centers, self.laws, self.center_forces(), walls)
        if self.nucleation:
            self._expect_births(root.table("nucleation", nucleation.KEYS), samples)

    def _expect_births(self, table: Table, samples: Array) -> None:
        assert self.nucleation
        domain, law = self.domain, self.metric.law(self.laws[0])
        if self.diffusion:
            slowdown = 1 + self.diffusion.resistance(self.laws[0])
            law = dataclasses.replace(law, velocity=law.velocity / slowdown)
        self.births = births = nucleation.survey(self.nucleation, law, domain, samples, self.end)
        window = domain if self.open else None
        self.nucleation = nucleation.with_margin(self.nucleation, table, births, window)
        if not len(self.centers):
            self.scales = (nucleation.without_spirals(self.scales[0], births, domain),)
            if isinstance(self.initial, float):
                self.initial = np.pi  # a flat face, midway between the levels of two steps

    def _check_resolution(self, cell: float, smaller_cores: str, smaller_cells: str) -> None:
        """`cell` is the size of the cells at the spirals' innermost facets. The rest is advice."""
        if not len(self.core_radii):
            return
        length, radius = self.length, self.core_radii.max()
        scale = f"the critical radius, which is {length:.3g} at this force"
        if length > 0.999 * self.metric.domain(self.domain).width / 10:
            scale = f"the critical radius, which is at least {length:.3g} at this force"
        if radius > 1.001 * length:
            warn(f"a core of radius {radius:.3g} cannot resolve {scale}; {smaller_cores}")
        if cell > 0.999 * length:
            warn(f"cells of size {cell:.3g} near the cores cannot resolve {scale}; {smaller_cells}")
