"""What a checked case holds. `reading.py` fills it, and `case.py` is its public face."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..mesh.generate import generate
from ..mesh.grading import Grading
from ..mesh.lattice import Lattice
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.diffusion import Diffusion
from ..model.domains import Domain
from ..model.drawing import Step
from ..model.law import Law
from ..model.metric import Metric
from ..model.scales import Scales
from ..solver.settings import Settings
from .defaults import is_carried
from .source import Source
from .user_mesh import MeshFile


@dataclass(eq=False, repr=False)
class Contents:
    source: Source
    name: str
    tables: dict[str, Any]  # with the defaults filled in
    given: set[str]  # the dotted keys that the user gave

    domain: Domain
    open: bool  # whether the domain is a window on the whole plane
    centers: Centers
    laws: tuple[Law, ...]  # one for each layer, as are the `scales`
    scales: tuple[Scales, ...]
    diffusion: Diffusion | None
    initial: float | tuple[Step, ...]  # the constant u₀, or the drawn steps

    mesh_source: MeshFile | Grading
    metric: Metric
    core_radii: Array
    mesh_digest: str | None  # this and the next three describe a user's mesh
    obstacles: int  # holes without a center
    core_cell: float  # the size of the cells in which center facets grow
    core_lattice: Lattice | None  # the one with which those cells are aligned, if any
    settings: Settings

    end: float
    until_steady: bool
    step: float
    step_limit: float  # a longer time step is warned of

    times: Array
    step_height: float
    grid: int
    length_unit: str
    checkpoint_seconds: float

    def triangulate(self) -> Triangulation:
        """The mesh before it is adapted, with its `points` and `triangles` as arrays."""
        if isinstance(self.mesh_source, MeshFile):
            return self.mesh_source.read()
        return generate(self.domain, self.centers, self.mesh_source)

    @property
    def pattern(self) -> str:
        """That of the mesh: "lattice", "rings", or "file" for a user's."""
        return self.tables["mesh"].get("pattern", "file")

    @property
    def carried_step(self) -> float:
        """The time step, if u has to be carried across the smallest cells within it; or else 0."""
        grading = self.mesh_source
        carried = isinstance(grading, Grading) and is_carried(grading, self.settings.scheme)
        return self.step if carried else 0.0

    @property
    def length(self) -> float:
        """The smallest critical size of any layer."""
        return min(each.length for each in self.scales)

    @property
    def speed(self) -> float:
        """That of the fastest corner of any layer."""
        return max(each.speed for each in self.scales)

    def beside_centers(self) -> Array:
        return beside_centers(self.domain, self.centers)

    def force_samples(self) -> Array:
        return force_samples(self.domain, self.centers)


def beside_centers(domain: Domain, centers: Centers) -> Array:
    """Where to sample the force for each center, since it may be singular at one."""
    points = centers.positions + 1e-3 * domain.width * np.array([0.8, 0.6])
    return points[domain.depth(points) > 0]


def force_samples(domain: Domain, centers: Centers) -> Array:
    return np.vstack([domain.samples(), beside_centers(domain, centers)])
