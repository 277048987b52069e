"""The part of a case that says what grows where: the domain, the centers and their laws."""

import dataclasses
import functools

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame
from ..mesh import check
from ..model.domains import Domain
from ..model.drawing import Step
from ..model.formula import Formula
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.scales import Scales, largest_force, sample_times
from ..model.stoppers import Stoppers
from . import (
    causes,
    mesh_table,
    nucleation,
    physics,
    schedule,
    solver_table,
    user_mesh,
)
from .combinations import check_combinations
from .diffusion import check_range, read_diffusion, slowed_scales
from .gaps import Gaps
from .source import Source
from .speeds import at_usual_force
from .stoppers import read_stoppers
from .table import Table, leaves
from .user_mesh import MeshFile


class Face:
    """Reads the tables in the order in which they depend on each other.

    `MeshedFace` adds the cells, and `Case` the time, the solver and the output.
    """

    domain: Domain
    metric: Metric  # in which the cells are equilateral, and all sizes of the mesh are measured
    scales: tuple[Scales, ...]  # one for each layer, as are the `laws`
    initial: float | Formula | tuple[Step, ...]  # u₀, or the drawn steps
    stoppers: Stoppers | None
    gaps: Gaps

    births = nucleation.Expected()  # how dense and how frequent they will be
    mesh_file: MeshFile | None = None  # if the user gives the mesh

    def __init__(self, source: Source, root: Table) -> None:
        """`root` holds a copy of the source's tables, into which the defaults are filled."""
        self.source, self.name, self.tables = source, source.name, root.values
        self.given = {key for key, _ in leaves(source.tables)}  # the user's dotted keys
        self.seed = root.integer("seed", 0, limits.SEED, 0)
        time = root.table("time", schedule.TIME_KEYS)
        mesh = root.table("mesh", mesh_table.MESH_KEYS)
        domain = root.table("domain", (*physics.DOMAIN_KEYS, "boundary"))
        self.centers, self.center_tables = physics.read_center_tables(root, source.folder)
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
            self._read_mesh_file(domain, mesh)
        elif "refinements" in mesh:
            raise InputError("mesh.refinements goes with domain.file; here, lower mesh.size")
        else:
            self.domain, fast = physics.read_domain(domain), self.scheme == "fast"
            self.metric = mesh_table.read_metric(
                mesh, self.laws, self.domain, self.centers, self.center_tables, fast
            )
        self._place(root)
        if self.diffusion:
            check_range(self.diffusion, self.laws, self.scales)

    @property
    def length(self) -> float:
        """The smallest critical size of any layer."""
        return min(each.length for each in self.scales)

    @property
    def speed(self) -> float:
        """That of the fastest corner of any layer."""
        return max(each.speed for each in self.scales)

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

    def _read_mesh_file(self, domain: Table, mesh: Table) -> None:
        user_mesh.check_no_grading([mesh, *self.center_tables], mesh_table.given_mesh_keys(mesh))
        path = domain.file(self.source.folder)
        refinements = mesh.integer("refinements", 0, limits.LEVELS, 0)
        nodes = len(MeshFile(path, 0).read().points) * 4**refinements
        keys = causes.among(self.given, "domain.file", "mesh.refinements")
        self._check_limit("nodes", nodes, limits.NODES, keys)
        self.mesh_file, self.metric = MeshFile(path, refinements), EUCLIDEAN
        triangulation = self.mesh_file.read()
        with blame("domain.file"):
            self.domain = check.outline_and_holes(triangulation)[0]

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
