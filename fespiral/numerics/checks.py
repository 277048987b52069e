"""Refusing numerics that are too dear and warning of coarse ones, naming the keys to blame."""

import dataclasses

import numpy as np

from .. import limits
from ..errors import warn
from ..face import causes, physics
from ..face.face import Face
from ..mesh.grading import Grading
from . import defaults
from .cells import length_keys, narrowest_loop
from .numerics import Numerics
from .radii import radius_key
from .solver import starts_flat
from .user_mesh import UserMesh


def check_numerics(face: Face, numerics: Numerics) -> None:
    if isinstance(numerics.mesh, Grading):
        _check_grading(face, numerics.mesh)
    else:
        _check_user_mesh(face, numerics.mesh)
    step, limit = numerics.time_steps.usual, numerics.time_steps.limit
    if step > limit:
        warn(f"time.step = {step:g} breaks the time-step limit of {limit:.3g} for this mesh")
    if not numerics.settings.sharpen and starts_flat(face):
        warn(f"initial.field {defaults.TOO_FLAT}, or set solver.sharpen = true")
    _check_duration(face, numerics)
    for effect in face.effects:
        effect.check_run(face, step)


def _check_grading(face: Face, grading: Grading) -> None:
    if (loop := narrowest_loop(face)) < 4 * grading.size:
        warn(
            f"cells of size {grading.size:g} cannot resolve a drawn loop that is {loop:g} wide; "
            f"set mesh.size to at most {loop / 4:.2g}"
        )
    for effect in face.effects:
        effect.check_cells(face, grading)
    cell_keys = causes.among(face.given, "mesh.size", "mesh.core_size", "mesh.grading")
    keys = [*causes.among(face.given, *face.needs.keys), *cell_keys]
    if "mesh.size" not in keys:
        keys += length_keys(face)
        keys += [f"domain.{key}" for key in physics.DOMAIN_KEYS if key in face.tables["domain"]]
    nodes = grading.estimate_nodes(face.metric.domain(face.domain))
    face.check_limit("nodes", nodes, limits.NODES, keys)
    if len(face.centers):
        widest = int(grading.core_radii.argmax())
        _check_cores(
            face,
            grading.core_radii[widest],
            defaults.cell_at(grading, 2 * face.length),
            smaller_cores=f"lower {radius_key(face, widest) or 'mesh.core_radius'}",
            smaller_cells=f"lower {causes.listed(cell_keys or ['mesh.core_size'], 'or')}",
        )


def _check_user_mesh(face: Face, mesh: UserMesh) -> None:
    name = mesh.file.path.name
    for effect in face.effects:
        effect.check_mesh_file(face, mesh.file.read(), name)
    if len(face.centers):
        _check_cores(
            face,
            mesh.core_radii.max(),
            mesh.cell,
            smaller_cores=f"edit {name} to make its holes smaller",
            smaller_cells=f"edit {name} to make them smaller, or raise mesh.refinements",
        )


def _check_cores(
    face: Face, radius: float, cell: float, smaller_cores: str, smaller_cells: str
) -> None:
    """`cell` is the size of the cells at the spirals' innermost facets. The rest is advice."""
    length = face.length
    scale = f"the critical radius, which is {length:.3g} at this force"
    if length > 0.999 * face.metric.domain(face.domain).width / 10:
        scale = f"the critical radius, which is at least {length:.3g} at this force"
    if radius > 1.001 * length:
        warn(f"a core of radius {radius:.3g} cannot resolve {scale}; {smaller_cores}")
    if cell > 0.999 * length:
        warn(f"cells of size {cell:.3g} near the cores cannot resolve {scale}; {smaller_cells}")


def _check_duration(face: Face, numerics: Numerics) -> None:
    typed, mesh, steps = face.choices, numerics.mesh, numerics.time_steps
    # A run until steady can stop early, but not within its first turn.
    count = (min(face.end, face.period) if face.until_steady else face.end) / steps.usual
    if isinstance(mesh, Grading) and numerics.adapted and not (typed.step or typed.corner_size):
        # No case is refused for the shorter time steps that its default corners bring.
        plain = dataclasses.replace(mesh, corner_size=np.inf)
        count *= steps.cell / defaults.working_cell(plain, face.length, face.scheme)
    keys = ["time.step"]
    if not typed.step:
        fastest = int(np.argmax([each.speed for each in face.scales]))
        of_mesh = "mesh.refinements", "mesh.size", "mesh.core_size", "mesh.corner_size"
        keys = causes.in_law(face.given, fastest, causes.SPEED)
        keys += causes.among(face.given, "domain.file", *of_mesh, *face.needs.keys)
    face.check_limit("time steps", count, limits.STEPS, ["time.end", *keys])
