"""Reading the tables [domain] and [mesh], with all that depends on the face's outline."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame, warn
from ..mesh import check
from ..mesh.grading import Grading, equilateral_side
from ..mesh.lattice import Lattice
from ..mesh.rings import share_outside_rings
from ..model.centers import Centers
from ..model.diffusion import Diffusion
from ..model.domains import Domain
from ..model.drawing import Step, prolonged
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.scales import Scales, largest_force
from . import causes, defaults, mesh_table, physics, user_mesh
from .contents import force_samples
from .diffusion import least_collar, slowed_scales
from .source import Source
from .table import Table
from .user_mesh import MeshFile


@dataclass(frozen=True, eq=False)
class Known:
    """What is read before the face. `entries` are the centers' own tables."""

    source: Source
    given: set[str]
    root: Table
    centers: Centers
    entries: list[Table]
    laws: tuple[Law, ...]
    scheme: str
    end: float  # 0 if it is not known yet
    open: bool
    diffusion: Diffusion | None


@dataclass(frozen=True, eq=False)
class Face:
    """`cell` is the size of the cells that limit the time step. The rest is as in `Contents`."""

    domain: Domain
    metric: Metric
    scales: tuple[Scales, ...]
    initial: float | tuple[Step, ...]
    mesh_source: MeshFile | Grading
    core_radii: Array
    cell: float
    mesh_digest: str | None = None
    obstacles: int = 0
    core_cell: float = np.nan
    core_lattice: Lattice | None = None

    @property
    def length(self) -> float:
        return min(each.length for each in self.scales)


def read_face(known: Known, domain: Table, mesh: Table, time: Table) -> Face:
    if domain.one_of(*physics.DOMAIN_KEYS) == "file":
        return _from_file(known, domain, mesh)
    return _to_be_meshed(known, domain, mesh, time)


def check_limit(known: Known, what: str, count: float, limit: int, keys: list[str]) -> None:
    if known.source.limited and count > limit:
        raise InputError(
            f"the case needs about {count:.2g} {what}, more than the limit of {limit:,}. "
            f"Check {causes.listed(keys)}; --no-limits lifts the limit"
        )


def _from_file(known: Known, domain: Table, mesh: Table) -> Face:
    user_mesh.check_no_grading([mesh, *known.entries], mesh_table.given_mesh_keys(mesh))
    if known.open:
        raise InputError(
            'domain.boundary = "open" needs a rectangle, a disc or a polygon: the mesh of '
            "domain.file is used as it is"
        )
    centers, path = known.centers, physics.named_file(domain, known.source.folder)
    refinements = mesh.integer("refinements", 0, limits.LEVELS, 0)
    nodes = len(MeshFile(path, 0).read().points) * 4**refinements
    keys = causes.among(known.given, "domain.file", "mesh.refinements")
    check_limit(known, "nodes", nodes, limits.NODES, keys)
    file = MeshFile(path, refinements)
    triangulation = file.read()
    with blame("domain.file"):
        outline, holes = check.outline_and_holes(triangulation)
    initial, scales = _placed(known, outline, EUCLIDEAN)
    with blame("domain.file"):
        radii = check.core_radii(holes, centers)
    length = min(each.length for each in scales)
    around_cores = user_mesh.core_cells(triangulation, centers, length)
    face = Face(
        outline,
        EUCLIDEAN,
        scales,
        initial,
        file,
        radii,
        cell=user_mesh.working_cell(triangulation, centers, length),
        mesh_digest=user_mesh.digest(triangulation),
        obstacles=len(holes) - len(centers),
        core_cell=float(equilateral_side(around_cores.areas.mean())),
        core_lattice=user_mesh.lattice_of(around_cores, known.laws),
    )
    _check_resolution(
        face,
        face.cell,
        smaller_cores=f"edit {path.name} to make its holes smaller",
        smaller_cells=f"edit {path.name} to make them smaller, or raise mesh.refinements",
    )
    return face


def _to_be_meshed(known: Known, domain: Table, mesh: Table, time: Table) -> Face:
    if "refinements" in mesh:
        raise InputError("mesh.refinements goes with domain.file; here, lower mesh.size")
    centers, entries, laws = known.centers, known.entries, known.laws
    outline, fast = physics.read_domain(domain), known.scheme == "fast"
    metric = mesh_table.read_metric(mesh, laws, outline, centers, entries, fast)
    initial, scales = _placed(known, outline, metric)
    drawn = initial if isinstance(initial, tuple) else ()
    own_radii = [entry.name("core_radius") for entry in entries if "core_radius" in entry]
    shortest = int(np.argmin([each.length for each in scales]))
    length, image = scales[shortest].length, metric.domain(outline)
    law_keys = causes.in_law(known.given, shortest, causes.LENGTH)
    # Diffusion keeps corners from healing, and a lattice would then round some more than others.
    lattice = mesh_table.read_lattice(mesh, laws, metric, fast and not known.diffusion)
    facets = defaults.critical_lengths(laws, scales, lattice.metric) if lattice else np.empty(0)
    grading = mesh_table.read_grading(
        mesh, outline, centers, entries, drawn, length, law_keys, metric, lattice, facets, len(laws)
    )
    # A run until steady is for its rate, on which far corners have no bearing.
    for_rate = bool(lattice) and time.values["until_steady"] and "corner_size" not in mesh
    if mesh.choice("adapt", (True, False), fast and not for_rate):
        travel = max(each.speed for each in scales) * time.positive("step") if "step" in time else 0
        free = share_outside_rings(image, metric.centers(centers), grading)
        default = defaults.corner_size(grading, laws, length, free)
        corner_size = mesh_table.read_corner_size(mesh, grading, default, travel)
        grading = dataclasses.replace(grading, corner_size=corner_size)
    elif "corner_size" in mesh:
        mesh.positive("corner_size")
    if known.open:
        collar = max(defaults.collar_width(image, length), least_collar(known.diffusion, metric))
        grading = dataclasses.replace(grading, collar=collar)
        if drawn:
            initial = prolonged(drawn, outline, 3 * metric.stretch * grading.collar)

    keys = cell_keys = causes.among(known.given, "mesh.size", "mesh.core_size", "mesh.grading")
    if "mesh.size" not in keys:
        keys = [*keys, *law_keys, domain.name(domain.one_of(*physics.DOMAIN_KEYS))]
    check_limit(known, "nodes", grading.estimate_nodes(image), limits.NODES, keys)
    cell = defaults.working_cell(grading, length, known.scheme)
    face = Face(outline, metric, scales, initial, grading, grading.core_radii, cell)
    if len(centers):
        widest = entries[grading.core_radii.argmax()].name("core_radius")
        _check_resolution(
            face,
            defaults.cell_at(grading, 2 * length),
            smaller_cores=f"lower {widest if widest in own_radii else 'mesh.core_radius'}",
            smaller_cells=f"lower {causes.listed(cell_keys or ['mesh.core_size'], 'or')}",
        )
    return face


def _placed(
    known: Known, domain: Domain, metric: Metric
) -> tuple[float | tuple[Step, ...], tuple[Scales, ...]]:
    """The initial steps and each layer's scales, once the centers are known to lie inside."""
    centers = known.centers
    depth = domain.depth(centers.positions)
    if np.any(depth <= 0):
        j = np.argmax(depth <= 0)
        where = "outside the domain" if depth[j] else "on the boundary of the domain"
        raise InputError(f"{centers.name(j)} lies {where}")
    initial = physics.read_initial(known.root, centers, domain)
    samples, scales = force_samples(domain, centers), []
    for layer, law in enumerate(known.laws):
        force = largest_force(law, samples, known.end)
        if not force <= limits.MAGNITUDE:
            (key,) = causes.in_law(known.given, layer, ["force"])
            raise InputError(f"{key}: {law.force.source!r} is not finite everywhere until time.end")
        if known.diffusion:
            scales.append(slowed_scales(known.diffusion, law, metric, domain, centers, force))
        else:
            scales.append(Scales.of(metric.law(law), metric.domain(domain), force))
    return initial, tuple(scales)


def _check_resolution(face: Face, cell: float, smaller_cores: str, smaller_cells: str) -> None:
    """`cell` is the size of the cells at the spirals' innermost facets. The rest is advice."""
    if not len(face.core_radii):
        return
    length, radius = face.length, face.core_radii.max()
    scale = f"the critical radius, which is {length:.3g} at this force"
    if length > 0.999 * face.metric.domain(face.domain).width / 10:
        scale = f"the critical radius, which is at least {length:.3g} at this force"
    if radius > 1.001 * length:
        warn(f"a core of radius {radius:.3g} cannot resolve {scale}; {smaller_cores}")
    if cell > 0.999 * length:
        warn(f"cells of size {cell:.3g} near the cores cannot resolve {scale}; {smaller_cells}")
