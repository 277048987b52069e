"""The cells of a face: a user's mesh, or the sizes from which Gmsh will make one."""

import dataclasses

import numpy as np
import shapely

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame, warn
from ..mesh import check
from ..mesh.fan import Fan
from ..mesh.generate import generate
from ..mesh.grading import Grading, equilateral_side
from ..mesh.lattice import Lattice
from ..mesh.rings import share_outside_rings
from ..mesh.triangulation import Triangulation
from ..model.domains import Domain
from ..model.drawing import prolonged
from . import (
    causes,
    cores,
    defaults,
    mesh_table,
    nucleation,
    physics,
    schedule,
    user_mesh,
    wide_face,
)
from .combinations import PLAIN_TABLES
from .diffusion import least_collar
from .face import Face
from .gaps import WALL
from .source import Source
from .stoppers import check_mesh_file, collar_width, largest_cell, resolving
from .table import Table
from .user_mesh import MeshFile


class MeshedFace(Face):
    """Reads the table [mesh]. All sizes are measured in the face's `metric`."""

    mesh_source: MeshFile | Grading
    core_radii: Array
    cell: float  # the size of the cells that limit the time step

    # These four describe a user's mesh.
    mesh_digest: str | None = None
    obstacles: int = 0  # holes without a center
    core_cell: float = np.nan  # the size of the cells in which center facets grow
    core_lattice: Lattice | None = None  # the one with which those cells are aligned, if any

    def __init__(self, source: Source, root: Table) -> None:
        super().__init__(source, root)
        mesh = root.table("mesh", mesh_table.MESH_KEYS)
        if self.mesh_file:
            self._survey(self.mesh_file)
            return
        grading = self._at_gaps(mesh, self._graded(mesh))
        varying = any(law.force.variables for law in self.laws)
        grading = resolving(grading, mesh, self.stoppers, np.inf if varying else self.length)
        grading = self._at_corners(mesh, root.table("time", schedule.TIME_KEYS), grading)
        if self.open:
            grading = self._with_collar(grading)
            if isinstance(self.initial, tuple):
                reach = max(grading.collar, self.metric.domain(self.domain).diameter)
                self.initial = prolonged(self.initial, self.domain, 3 * self.metric.stretch * reach)
        self.mesh_source, self.core_radii = grading, grading.core_radii
        self.cell = defaults.working_cell(grading, self.length, self.scheme)
        if grading.lattice and self.gaps.near_threshold():
            self.cell = min(self.cell, defaults.gap_working_cell(grading, self.laws))
        self._check_grading(grading)

    @property
    def pattern(self) -> str:
        """That of the mesh: "lattice", "rings", or "file" for a user's."""
        return self.tables["mesh"].get("pattern", "file")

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

    def _survey(self, file: MeshFile) -> None:
        """Measure and check a user's mesh."""
        self.mesh_source, mesh, name = file, file.read(), file.path.name
        with blame("domain.file"):
            holes = check.outline_and_holes(mesh)[1]
            self.core_radii = check.core_radii(holes, self.centers)
        around_cores = user_mesh.core_cells(mesh, self.centers, self.length)
        self.cell = user_mesh.working_cell(mesh, self.centers, self.length)
        self.mesh_digest, self.obstacles = user_mesh.digest(mesh), len(holes) - len(self.centers)
        self.core_cell = float(equilateral_side(around_cores.areas.mean()))
        self.core_lattice = user_mesh.lattice_of(around_cores, self.laws)

        coarsest = float(equilateral_side(mesh.areas.max()))
        nucleation.check_cells(self.births, coarsest, f"edit {name} to make them")
        smaller_cells = f"edit {name} to make them smaller, or raise mesh.refinements"
        check_mesh_file(self.stoppers, mesh, smaller_cells)
        self._check_resolution(self.cell, f"edit {name} to make its holes smaller", smaller_cells)

    def _graded(self, mesh: Table) -> Grading:
        """The pattern, and the cells that grow from the cores outwards."""
        length, lattice = self.length, self._lattice(mesh)
        may_coarsen = self.scheme == "fast" and not isinstance(self.initial, tuple)
        coarsening = self._coarsen_if_wide(mesh) if may_coarsen else 1.0
        given, (size, largest, loop), resting = set(mesh.values), self._far_sizes(), 0.0
        if lattice:
            facets = defaults.critical_lengths(self.laws, self.scales, lattice.metric)
            usual = coarsening * defaults.lattice_core_size(facets, length, len(self.laws))
            size, core_size = mesh_table.read_lattice_sizes(mesh, size, usual, largest)
            radius = min(defaults.LATTICE_CORE_RADIUS * core_size, defaults.CORE_RADIUS * length)
            resting = defaults.resting_length(facets, length)
        else:
            size, usual = mesh.positive("size", size), coarsening * defaults.CORE_SIZE * length
            core_size = mesh.positive("core_size", min(size, usual))
            radius = defaults.CORE_RADIUS * min(length, core_size / defaults.CORE_SIZE)
        grading = mesh.positive("grading", coarsening * defaults.GRADING)
        if "core_reach" in mesh:
            if not lattice:
                raise InputError('mesh.core_reach goes with mesh.pattern = "lattice"')
            resting = mesh.positive("core_reach")
        if loop < 4 * size:
            warn(
                f"cells of size {size:g} cannot resolve a drawn loop that is {loop:g} wide; "
                f"set mesh.size to at most {loop / 4:.2g}"
            )
        nucleation.check_cells(self.births, size, "lower mesh.size to")

        cause = causes.listed(self._length_keys())  # of the default radius
        if core_size < usual and given & {"core_size", "size"}:
            cause = mesh.name("core_size" if "core_size" in given else "size")
        places = self.domain, self.centers, self.metric
        radii = cores.read_radii(mesh, self.center_tables, radius, cause, *places)
        sizes = size, core_size, grading, radii
        return Grading(*sizes, self.metric, lattice=lattice, resting=resting)

    def _lattice(self, mesh: Table) -> Lattice | Fan | None:
        # Diffusion keeps corners from healing, and a lattice would round some more than others.
        may_align = self.scheme == "fast" and not self.diffusion
        uncorrected = self.tables["solver"].get("core_correction") is False
        needed = uncorrected or bool(self.gaps.near_threshold())
        return mesh_table.read_lattice(
            mesh, self.laws, self.metric, self.centers, may_align, needed
        )

    def _far_sizes(self) -> tuple[float, float, float]:
        """The default of mesh.size, the most that processes allow, and the narrowest drawn loop."""
        metric, drawn = self.metric, self.initial if isinstance(self.initial, tuple) else ()
        loops = [shapely.Polygon(metric.points(step.points)) for step in drawn if step.closed]
        loop = min((Domain(outline).width for outline in loops), default=np.inf)
        width = max(metric.domain(self.domain).width, self.domain.width)
        coarsest, finest = (width / cells for cells in defaults.CELLS_ACROSS_DOMAIN)
        for_loops = max(finest, loop / defaults.CELLS_ACROSS_LOOP)
        largest = min(nucleation.CELL * self.births.spacing, largest_cell(self.stoppers, metric))
        return min(defaults.SIZE * self.length, coarsest, for_loops, largest), largest, loop

    def _at_gaps(self, mesh: Table, grading: Grading) -> Grading:
        """On a lattice, with smaller cells and default cores at gaps near their threshold."""
        gaps = self.gaps.near_threshold()[: defaults.MOST_GAPS] if grading.lattice else []
        if not gaps and "gap_refinements" not in mesh:
            return grading
        usual = np.ceil(np.log2(grading.core_size / (defaults.GAP_CELL * self.length)))
        halvings = mesh.integer("gap_refinements", 0, limits.LEVELS, int(np.clip(usual, 0, 2)))
        if not (gaps and halvings):
            return grading
        ends, radii = {j for *pair, _ in gaps for j in pair} - {WALL}, grading.core_radii.copy()
        for j in ends:
            entry = self.center_tables[j]
            if not self.given & {"mesh.core_radius", entry.name("core_radius")}:
                radii[j] = entry.values["core_radius"] = float(radii[j]) / 2 ** (halvings + 1)
        size, centers = grading.core_size / 2**halvings, tuple(sorted(ends))
        return dataclasses.replace(grading, core_radii=radii, gap_centers=centers, gap_size=size)

    def _at_corners(self, mesh: Table, time: Table, grading: Grading) -> Grading:
        """With the size of the cells where a pilot run will find corners, if one is wanted."""
        # A run until steady is for its rate, on which far corners have no bearing.
        plain = (grading.lattice and "corner_size" not in mesh) or self.standstill
        needless = (self.until_steady and plain) or self.nucleation or self.stoppers
        if not mesh.choice("adapt", (True, False), self.scheme == "fast" and not needless):
            if "corner_size" in mesh:
                mesh.positive("corner_size")
            return grading
        metric = self.metric
        travel = self.speed * time.positive("step") if "step" in time else 0
        free = share_outside_rings(
            metric.domain(self.domain), metric.centers(self.centers), grading
        )
        default = defaults.corner_size(grading, self.laws, self.length, free)
        corner_size = mesh_table.read_corner_size(mesh, grading, default, travel)
        return dataclasses.replace(grading, corner_size=corner_size)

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

    def _length_keys(self) -> list[str]:
        """The given keys from which the critical length follows."""
        shortest = int(np.argmin([each.length for each in self.scales]))
        return causes.in_law(self.given, shortest, causes.LENGTH)

    def _check_grading(self, grading: Grading) -> None:
        """Refuse too many nodes and warn of too few, naming the keys that are to blame."""
        cell_keys = causes.among(self.given, "mesh.size", "mesh.core_size", "mesh.grading")
        keys = [*causes.among(self.given, *causes.OF_STOPPERS), *cell_keys]
        if "mesh.size" not in keys:
            keys += causes.among(self.given, "nucleation.rate", "nucleation.events")
            keys += self._length_keys()
            keys += [f"domain.{key}" for key in physics.DOMAIN_KEYS if key in self.tables["domain"]]
        nodes = grading.estimate_nodes(self.metric.domain(self.domain))
        self._check_limit("nodes", nodes, limits.NODES, keys)
        if len(self.centers):
            widest = self.center_tables[grading.core_radii.argmax()].name("core_radius")
            self._check_resolution(
                defaults.cell_at(grading, 2 * self.length),
                smaller_cores=f"lower {widest if widest in self.given else 'mesh.core_radius'}",
                smaller_cells=f"lower {causes.listed(cell_keys or ['mesh.core_size'], 'or')}",
            )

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
