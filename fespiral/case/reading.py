"""Reading and checking a case's tables, in the order in which they depend on each other."""

import copy
import dataclasses

import numpy as np

from .. import limits
from ..errors import InputError
from ..mesh.grading import Grading
from ..model.law import Law
from ..model.units import LENGTH_UNITS, unit_name
from . import causes, defaults, mesh_table, physics, schedule, solver_table
from .contents import Contents
from .diffusion import check_range, read_diffusion
from .face import Face, Known, check_limit, read_face
from .source import Source
from .table import Table, leaves

TABLES = (
    "domain",
    "centers",
    "law",
    "layers",
    "diffusion",
    "initial",
    "time",
    "mesh",
    "solver",
    "output",
)
OUTPUT_KEYS = ("every", "times", "step_height", "grid", "length_unit", "checkpoint_seconds")


def read_contents(source: Source) -> Contents:
    """Raises InputError, with the name of the key, for one that is missing, unknown or unsound."""
    tables = copy.deepcopy(source.tables)
    root, given = Table(tables, "", TABLES), {key for key, _ in leaves(source.tables)}
    time = root.table("time", ("end", "step", "until_steady"))
    mesh = root.table("mesh", mesh_table.MESH_KEYS)
    domain = root.table("domain", (*physics.DOMAIN_KEYS, "boundary"))
    centers, entries = physics.read_center_tables(root, source.folder)
    laws = physics.read_laws(root, centers)
    solver = root.table("solver", solver_table.SOLVER_KEYS)
    scheme = solver_table.read_scheme(solver)
    _check_scheme(scheme, laws, given)
    diffusion = read_diffusion(root, laws, scheme, given)
    until_steady = time.choice("until_steady", (True, False), False)
    end = schedule.read_end(time, until_steady, laws)
    is_open = domain.choice("boundary", ("natural", "open"), "natural") == "open"

    known = Known(source, given, root, centers, entries, laws, scheme, end, is_open, diffusion)
    face = read_face(known, domain, mesh, time)
    if diffusion:
        check_range(diffusion, laws, face.scales)
    speed = max(each.speed for each in face.scales)
    period = max(each.period for each in face.scales)
    step = schedule.read_time_step(time, face.cell, speed)
    end = time.positive("end", schedule.MOST_PERIODS * period)
    if not until_steady:
        _check_steps(known, face, end / step)

    output = root.table("output", OUTPUT_KEYS)
    return Contents(
        source=source,
        name=source.name,
        tables=tables,
        given=given,
        domain=face.domain,
        open=is_open,
        centers=centers,
        laws=laws,
        scales=face.scales,
        diffusion=diffusion,
        initial=face.initial,
        mesh_source=face.mesh_source,
        metric=face.metric,
        core_radii=face.core_radii,
        mesh_digest=face.mesh_digest,
        obstacles=face.obstacles,
        core_cell=face.core_cell,
        core_lattice=face.core_lattice,
        settings=solver_table.read_solver(solver, mesh.values.get("pattern") == "lattice"),
        end=end,
        until_steady=until_steady,
        step=step,
        step_limit=defaults.COURANT_LIMIT * face.cell / speed,
        step_height=output.positive("step_height", 1.0),
        grid=output.integer("grid", 0, limits.GRID, 512),
        checkpoint_seconds=output.positive("checkpoint_seconds", defaults.CHECKPOINT_SECONDS),
        length_unit=_read_length_unit(output),
        times=schedule.read_times(output, end, period if until_steady else None),
    )


def _check_scheme(scheme: str, laws: tuple[Law, ...], given: set[str]) -> None:
    nonlinear = [layer for layer, law in enumerate(laws) if law.exponent != 1]
    if nonlinear and scheme == "paper":
        (key,) = causes.in_law(given, nonlinear[0], ["kinetic_exponent"])
        raise InputError(f'{key}: solver.scheme = "paper" has only the linear law, exponent 1')


def _check_steps(known: Known, face: Face, steps: float) -> None:
    """No case is refused for the shorter time steps that its default corners bring."""
    given, grading = known.given, face.mesh_source
    if isinstance(grading, Grading) and not given & {"time.step", "mesh.corner_size"}:
        plain = dataclasses.replace(grading, corner_size=np.inf)
        steps *= face.cell / defaults.working_cell(plain, face.length, known.scheme)
    keys = ["time.step"]
    if "time.step" not in given:
        fastest = int(np.argmax([each.speed for each in face.scales]))
        of_mesh = "mesh.refinements", "mesh.size", "mesh.core_size", "mesh.corner_size"
        keys = causes.in_law(given, fastest, causes.SPEED)
        keys += causes.among(given, "domain.file", *of_mesh)
    check_limit(known, "time steps", steps, limits.STEPS, ["time.end", *keys])


def _read_length_unit(output: Table) -> str:
    if isinstance(unit := output.get("length_unit", ""), str):
        output.values["length_unit"] = unit_name(unit)
    return output.choice("length_unit", ("", *LENGTH_UNITS), "")
