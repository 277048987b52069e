"""How a face is computed: one frozen record, and the pure function that makes it."""

from dataclasses import dataclass

from ..face.choices import Choices, chosen
from ..face.face import Face
from ..mesh.grading import Grading
from ..solver.settings import Settings
from . import defaults
from .cells import choose_cells
from .solver import choose_solver
from .time_steps import TimeSteps
from .user_mesh import UserMesh, survey


@dataclass(frozen=True, eq=False)
class Numerics:
    """`choices` has the value of every key, typed or not. Studies and the like scale those.

    If `carried`, u crosses the smallest cells in substeps; see solver/transport.py.
    """

    mesh: Grading | UserMesh
    time_steps: TimeSteps
    carried: bool
    settings: Settings
    choices: Choices

    @property
    def pattern(self) -> str:
        """That of the mesh: "lattice", "rings", or "file" for a user's."""
        return self.choices.pattern or "file"

    @property
    def adapted(self) -> bool:
        """Whether a pilot run is to find the corners, which then get smaller cells."""
        mesh = self.mesh
        return (
            isinstance(mesh, Grading) and mesh.corner_size < mesh.size and bool(self.choices.adapt)
        )


def choose_numerics(face: Face) -> Numerics:
    """What the user has typed, and defaults from the face's scales and its effects' needs."""
    mesh: Grading | UserMesh
    if face.mesh_file:
        mesh, of_mesh = survey(face.mesh_file, face), Choices(refinements=0)
    else:
        mesh, of_mesh = choose_cells(face)
    steps = _time_steps(face, mesh)
    carried = isinstance(mesh, Grading) and defaults.is_carried(mesh, face.scheme)
    settings, of_solver = choose_solver(face, of_mesh.pattern == "lattice")
    of_time = Choices(step=steps.usual, step_adapts=steps.adapts)
    choices = of_mesh | face.choices | of_time | of_solver
    return Numerics(mesh, steps, carried or face.needs.carried, settings, choices)


def _time_steps(face: Face, mesh: Grading | UserMesh) -> TimeSteps:
    """ψ is explicit, so a step must not cross much more than one cell in one time step."""
    if isinstance(mesh, UserMesh):
        cell, grading = mesh.cell, None
    else:
        cell = defaults.working_cell(mesh, face.length, face.scheme)
        if mesh.lattice and face.gaps.near_threshold():
            cell = min(cell, defaults.gap_working_cell(mesh, face.laws))
        grading = mesh if face.scheme == "fast" else None
    usual = face.choices.step or defaults.COURANT * cell / face.speed
    adapts = chosen(face.choices.step_adapts, face.choices.step is None)
    limit = defaults.COURANT_LIMIT * cell / face.speed
    return TimeSteps(usual, limit, adapts, grading, face.speed, cell)
