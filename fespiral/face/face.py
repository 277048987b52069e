"""The physics of a case: what grows where, by which laws, and for how long.

An `Effect` is a table such as [diffusion], which changes how the steps move. It is the part of a
process that needs no Firedrake: its keys, and what it needs of the numerics.
"""

import copy
import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame
from ..mesh import check
from ..mesh.grading import Grading
from ..mesh.triangulation import Triangulation
from ..model.domains import Domain
from ..model.drawing import Step
from ..model.formula import Formula
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.scales import Scales, largest_force, sample_times
from ..model.shapes import Disc
from ..model.topology import Torus
from . import causes, periodic, physics, schedule
from .choices import chosen, read_choices
from .combinations import check_combinations
from .gaps import Gaps
from .mesh_file import MeshFile, check_no_grading
from .needs import Course, Needs
from .parameters import check_parameters
from .places import has_room
from .source import Source
from .speeds import usual_force
from .table import Table, leaves

if TYPE_CHECKING:
    from ..solver.movement import Movement

TABLES = (
    "parameters",
    "seed",  # the only key at the top that is no table
    "domain",
    "centers",
    "law",
    "layers",
    "initial",
    "time",
    "mesh",
    "solver",
    "output",
)
BOUNDARIES = ("natural", "open", "periodic")


class Effect:
    """A subclass overrides `read`, `processes`, and whatever else it needs.

    Attributes:
        table, keys: the name of its table in a case, and the keys that this may have.
        title: what messages call it.
        refused: the options that it excludes, as in `combinations.REFUSED`.
        makes_steps: whether the face can grow by it without a spiral.
    """

    table: ClassVar[str]
    keys: ClassVar[Sequence[str]] = ()
    title: ClassVar[str]
    refused: ClassVar[Mapping[tuple[str, str], str]] = {}
    makes_steps: ClassVar[bool] = False

    @classmethod
    def read(cls, table: Table, face: "Face") -> Self:
        """The face has its domain, centers, laws and scales, and the effects that come earlier."""
        raise NotImplementedError

    def processes(self, face: "Face", movement: "Movement", time_step: float) -> Sequence[Any]:
        """The instances of `Process` that carry it out in one run."""
        raise NotImplementedError

    def rescaled(self, face: "Face", law: Law, scales: Scales) -> tuple[Law, Scales]:
        """A layer's law at its usual force, and its scales, as they are with this effect."""
        return law, scales

    def movement_law(self, law: Law, scales: Scales) -> tuple[Law, Scales]:
        """The law that the movement should follow in place of a layer's own."""
        return law, scales

    def period(self, face: "Face") -> float:
        """Roughly the time in which it adds a layer to a face without a spiral."""
        return 0.0

    def needs(self, face: "Face") -> Needs:
        return Needs()

    def course(self, face: "Face") -> Course:
        return Course()

    def is_negligible(self, face: "Face") -> bool:
        """Whether a spiral keeps the rate that it has without this effect."""
        return False

    def exact_rate(self, face: "Face") -> float | None:
        """That of the face's only spiral with this effect, if it is known."""
        return None

    def check_cells(self, face: "Face", grading: Grading) -> None:
        """Warn of, or refuse, cells that are too large."""

    def check_mesh_file(self, face: "Face", mesh: Triangulation, name: str) -> None:
        """The same for a user's mesh, from the file of this name."""

    def check_run(self, face: "Face", time_step: float) -> None:
        """Warn of, or refuse, a time step or a duration that does not suit it."""


Kind = TypeVar("Kind", bound=Effect)


class Face:
    """Reads the tables in the order in which they depend on each other. It never changes after.

    Args:
        source: the tables as the user gave them.
        kinds: the effects that a case may have, in the order in which they are read.

    Attributes:
        tables: a copy of the source's, with the defaults of the physics filled in.
        given: the dotted keys that the user typed, for messages.
        choices: the numerics that the user typed.
        open: whether the domain is a window on the whole plane.
        topology: a `Torus` if the face is periodic, and otherwise the plane.
        metric: that in which the cells are equilateral, and all `scales` are measured.
        laws, scales: one for each layer.
        initial: u₀, or the drawn steps.
    """

    domain: Domain
    metric: Metric
    effects: tuple[Effect, ...] = ()
    laws: tuple[Law, ...]
    scales: tuple[Scales, ...]
    initial: float | Formula | tuple[Step, ...]
    mesh_file: MeshFile | None = None  # if the user gives the mesh
    obstacles = 0  # holes in that mesh without a center
    stretches = False  # the value of mesh.stretch

    def __init__(self, source: Source, kinds: Sequence[type[Effect]]) -> None:
        root = Table(copy.deepcopy(source.tables), "", (*TABLES, *(each.table for each in kinds)))
        kinds = [each for each in kinds if each.table in root]
        self.source, self.name, self.tables = source, source.name, root.values
        self.given = {key for key, _ in leaves(source.tables)} - source.kept
        if not source.filled:
            check_parameters(root)
        self.seed = root.integer("seed", 0, limits.SEED, 0)
        time = root.table("time", schedule.TIME_KEYS)
        domain = root.table("domain", (*physics.DOMAIN_KEYS, "boundary", "steps"))
        self.open = domain.choice("boundary", BOUNDARIES, "natural") == "open"
        self.topology = periodic.read_topology(root)
        self.centers, center_tables = physics.read_center_tables(root, source.folder)
        self.laws = physics.read_laws(root, self.centers, source.folder)
        self.choices = read_choices(root, center_tables)
        self.until_steady: bool = time.choice("until_steady", (True, False), False)
        self.end = schedule.read_end(time, self.until_steady, self.laws)  # 0 until it is known
        self.precision = schedule.read_precision(time)
        refused = {each.table: each.refused for each in kinds}
        check_combinations(self.tables, self.laws, self.given, refused)

        self._read_domain(domain)
        self.initial = physics.read_initial(root, self.centers, self.domain)
        self.laws, self.scales = zip(*map(self._scaled, range(len(self.laws))), strict=True)
        for kind in kinds:
            self._add(kind.read(root.table(kind.table, kind.keys), self))
        forces = self.center_forces()
        self.gaps = Gaps.find(self.centers, self.laws, forces, self.walls, self.topology)
        slowest = max(each.longest_period for each in self.scales)
        self.end = time.positive("end", schedule.default_end(self.period, slowest))
        if self.torus:
            self._check_periodic(self.torus)
        self.needs: Needs = Needs.of_all(each.needs(self) for each in self.effects)
        self.course: Course = Course.of_all(each.course(self) for each in self.effects)

    @property
    def scheme(self) -> str:
        return self.choices.scheme or "fast"

    @property
    def torus(self) -> Torus | None:
        return self.topology if isinstance(self.topology, Torus) else None

    @property
    def walls(self) -> Domain | None:
        """The domain, if the steps end at its boundary."""
        return None if self.open or self.torus else self.domain

    @property
    def tilted(self) -> Torus | None:
        """The torus, if a train of steps crosses it."""
        return self.torus if self.torus and self.torus.steps.any() else None

    @property
    def is_level(self) -> bool:
        """Whether θ is constant: there is neither a center nor a tilt."""
        return not len(self.centers) and not self.tilted

    @property
    def train(self) -> Torus | None:
        """The torus, if it is tilted and no other steps are made on it."""
        alone = not len(self.centers) and not self.makes_steps
        return self.tilted if alone else None

    @property
    def length(self) -> float:
        """The smallest critical size of any layer."""
        return min(each.length for each in self.scales)

    @property
    def speed(self) -> float:
        """That of the fastest corner of any layer."""
        return max(each.speed for each in self.scales)

    @property
    def period(self) -> float:
        """Roughly the time of one turn of a single spiral; without one, that of a layer."""
        periods = [each.period for each in self.scales]
        if self.train:
            periods += [2 * self.train.terrace * each.crowding / each.speed for each in self.scales]
        if not len(self.centers):
            periods += [each.period(self) for each in self.effects]
        return max(periods)

    @property
    def makes_steps(self) -> bool:
        """Whether steps come from something besides the centers."""
        return any(each.makes_steps for each in self.effects)

    @property
    def acting(self) -> list[Effect]:
        """The effects that are not negligible."""
        return [each for each in self.effects if not each.is_negligible(self)]

    def effect(self, kind: type[Kind]) -> Kind | None:
        return next((each for each in self.effects if isinstance(each, kind)), None)

    def movement_laws(self) -> tuple[tuple[Law, ...], tuple[Scales, ...]]:
        """The laws that the movement follows in place of the layers' own, and their scales."""
        laws, scales = self.laws, self.scales
        for effect in self.effects:
            laws, scales = zip(*map(effect.movement_law, laws, scales), strict=True)
        return laws, scales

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
        if self.makes_steps:  # islands need no spiral
            return None if np.any(forces) else self.laws[0].standstill(0.0)
        reasons = map(Law.standstill, self.laws, forces) if len(self.centers) else ()
        return next(filter(None, reasons), None)

    def check_limit(self, what: str, count: float, limit: int, keys: list[str]) -> None:
        if self.source.limited and count > limit:
            raise InputError(
                f"the case needs about {count:.2g} {what}, more than the limit of {limit:,}. "
                f"Check {causes.listed(keys)}; --no-limits lifts the limit"
            )

    def _read_domain(self, table: Table) -> None:
        """And its metric. The centers must lie in it."""
        if table.one_of(*physics.DOMAIN_KEYS) == "file":
            self._read_mesh_file(table)
        elif self.choices.refinements is not None:
            raise InputError("mesh.refinements goes with domain.file; here, lower mesh.size")
        else:
            self.domain = physics.read_domain(table)
            self._choose_metric()
        depth = self.domain.depth(self.centers.positions)
        if np.any(depth <= 0):
            j = np.argmax(depth <= 0)
            where = "outside the domain" if depth[j] else "on the boundary of the domain"
            advice = "; shift domain.rectangle, which changes nothing else" * bool(self.torus)
            raise InputError(f"{self.centers.name(j)} lies {where}{advice}")

    def _check_periodic(self, torus: Torus) -> None:
        periodic.check_centers(self.centers)
        for layer, law in enumerate(self.laws):
            for key in causes.in_law(self.given, layer, ["force"]):
                periodic.check_periodic(law.force, torus, key, self.end)
        if isinstance(self.initial, Formula):
            with blame("initial.field"):
                periodic.has_slope(functools.partial(self.initial, time=0.0), torus)

    def _read_mesh_file(self, table: Table) -> None:
        check_no_grading(self.choices, self.centers)
        path, refinements = table.file(self.source.folder), self.choices.refinements or 0
        nodes = len(MeshFile(path, 0).read().points) * 4**refinements
        keys = causes.among(self.given, "domain.file", "mesh.refinements")
        self.check_limit("nodes", nodes, limits.NODES, keys)
        self.mesh_file, self.metric = MeshFile(path, refinements), EUCLIDEAN
        triangulation = self.mesh_file.read()
        with blame("domain.file"):
            self.domain, holes = check.outline_and_holes(triangulation)
        self.obstacles = len(holes) - len(self.centers)

    def _choose_metric(self) -> None:
        """The Wulff shapes' own; by default not if given cores would collide in it."""
        own = Metric.of([law.wulff for law in self.laws])
        if any(isinstance(law.mobility, Disc) for law in self.laws):
            own = EUCLIDEAN
        fits = own.euclidean or has_room(self.choices, self.domain, self.centers, own)
        self.stretches = chosen(self.choices.stretch, self.scheme == "fast" and fits)
        self.metric = own if self.stretches else EUCLIDEAN

    def _scaled(self, layer: int) -> tuple[Law, Scales]:
        """A layer's law at its usual force, and its scales, without any effect."""
        law, samples = self.laws[layer], self.force_samples()
        force = largest_force(law, samples, self.end)
        if not force <= limits.MAGNITUDE:
            (key,) = causes.in_law(self.given, layer, ["force"])
            raise InputError(f"{key}: {law.force.source!r} is not finite everywhere until time.end")
        law = law.at(usual_force(law, samples, self.end)) if law.kinetics else law
        return law, Scales.of(self.metric.law(law), self.metric.domain(self.domain), force)

    def _add(self, effect: Effect) -> None:
        layers = [effect.rescaled(self, *each) for each in zip(self.laws, self.scales, strict=True)]
        self.laws, self.scales = zip(*layers, strict=True)
        self.effects += (effect,)
        if effect.makes_steps and self.is_level and isinstance(self.initial, float):
            self.initial = np.pi  # a flat face, midway between the levels of two steps
