"""Refinement studies."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..analysis.accuracy import area_error, distance_error
from ..case import limits
from ..case.case import Case, PathLike, as_case
from ..case.tracked import tracked_reference
from ..errors import FespiralError, InputError
from ..mesh.grading import Grading, equilateral_side
from ..output.files import write_csv
from ..output.folder import claimed, clear_runs
from ..parallel import Communicator, is_root, on_root, world
from ..simulation.backend import load_firedrake
from .result import Result
from .run import run

PARTS = ("all", "mesh", "core", "time")
FILES = ("study.csv", "study.png")
COLUMNS = (
    "level", "size", "nodes", "area_error", "distance_error", "order", "iterations", "seconds",
    "core_radius", "time_step", "unconverged_steps", "growth_rate", "reference",
)  # fmt: skip
TRACKING, FINEST = "front tracking", "finest level"
# On default settings A is already near the level at which tracking, which does not feel the
# boundary, stops being a fair reference. Orders show only on coarser meshes.
COARSE_START = 4.0

Row = dict[str, Any]


def study(
    case: Case | PathLike,
    levels: int = 3,
    out: PathLike | None = None,
    *,
    refine: str = "all",
    ratio: float = 2.0,
    start: float | None = None,
    overwrite: bool = False,
    progress: bool = False,
    comm: Communicator = None,
) -> list[Row]:
    """Run ever finer levels in out/level-N, and return the rows of study.csv.

    Level N has the case's cell sizes, core radii and time step times start / ratio^N; `refine`
    can restrict that to the "mesh", the "core" or the "time". Finished levels are not run again.
    `start` is 1, or COARSE_START for a case on default settings that front tracking can measure.
    """
    comm = world() if comm is None else comm
    cases = on_root(comm, lambda: _levels(as_case(case), levels, refine, ratio, start))
    folder = Path("results", f"{cases[0].name}-study") if out is None else Path(out)
    results: list[Result] = []
    load_firedrake()  # now, or level 0's seconds would include it

    def report() -> list[Row]:
        return on_root(comm, lambda: _report(cases, results, folder, refine, ratio))

    with claimed(folder, comm, FILES):
        if overwrite:
            on_root(comm, lambda: clear_runs(folder, "level-*"))
        for level, each in enumerate(cases):
            if progress and is_root(comm):
                print(f"level {level}", flush=True)
            try:
                results.append(
                    run(each, folder / f"level-{level}", resume=True, progress=progress, comm=comm)
                )
            except FespiralError as error:
                if results:
                    report()
                raise type(error)(f"level {level}: {error}") from None
        return report()


def _default_start(case: Case, refine: str) -> float:
    chosen = any(key.startswith("mesh.") or key.endswith(".core_radius") for key in case.given)
    chosen |= bool({"time.step", "domain.file"} & case.given)
    return COARSE_START if refine == "all" and not chosen and tracked_reference(case) else 1.0


def _levels(case: Case, levels: int, refine: str, ratio: float, start: float | None) -> list[Case]:
    """All levels are checked before the first is run."""
    start = _default_start(case, refine) if start is None else start
    if not 1 <= levels <= limits.LEVELS:
        raise InputError(f"--levels must be from 1 to {limits.LEVELS}")
    if refine not in PARTS:
        raise InputError(f"--refine must be one of {', '.join(PARTS)}")
    if not (1 < ratio <= 16 and 1e-3 <= start <= 1e3):
        raise InputError("--ratio must be above 1 and at most 16, and --start from 0.001 to 1000")
    if levels == 1 and not tracked_reference(case):
        raise InputError("front tracking does not apply to this case, so --levels must be above 1")
    own_mesh = not isinstance(case.mesh_source, Grading)
    if own_mesh and refine != "time" and (refine == "core" or (ratio, start) != (2, 1)):
        raise InputError("the cells of domain.file can only be halved, and its cores are fixed")
    factors = [start / ratio**level for level in range(levels)]
    cases = []
    for level, factor in enumerate(factors):
        # What is not refined must suit every level: the time step, the finest mesh.
        held = min(1, factors[-1]) if refine == "mesh" else 1
        changes = {"time.step": case.step * (factor if refine in ("all", "time") else held)}
        cells, cores = (factor if refine in ("all", part) else 1 for part in ("mesh", "core"))
        if own_mesh:
            refinements = case.tables["mesh"]["refinements"]
            changes["mesh.refinements"] = refinements + (0 if refine == "time" else level)
        else:
            changes |= _scaled_mesh(case, cells, cores)
        try:
            cases.append(Case(case.filled().changed(changes)))
        except InputError as error:
            raise InputError(f"level {level}: {error}") from None
    return cases


def _scaled_mesh(case: Case, cells: float, cores: float) -> dict[str, float]:
    mesh = case.tables["mesh"]
    changes = {f"mesh.{key}": cells * mesh[key] for key in ("size", "core_size", "grading")}
    changes["mesh.core_radius"] = cores * mesh["core_radius"]
    for j, center in enumerate(case.tables["centers"]):
        if "core_radius" in center:
            changes[f"centers.{j}.core_radius"] = cores * center["core_radius"]
    return changes


def _report(
    cases: list[Case], results: list[Result], folder: Path, refine: str, ratio: float
) -> list[Row]:
    from ..output import charts

    tracked, domain = tracked_reference(cases[0]), cases[0].domain
    reference: Callable[[int], Any] = (lambda _: tracked) if tracked else results[-1].snapshot
    rows: list[Row] = []
    curves = []
    for level, (case, result) in enumerate(zip(cases, results, strict=False)):
        errors = []
        for index in range(len(result.times)) if tracked or result is not results[-1] else ():
            pair = result.snapshot(index), reference(index), domain
            errors.append((result.times[index], area_error(*pair), distance_error(*pair)))
        curves.append(errors)
        _, area, distance = errors[-1] if errors else (None, None, None)
        coarser = rows[-1]["area_error"] if rows else None
        order = math.log(coarser / area, ratio) if coarser and area else None
        summary, source = result.summary, case.mesh_source
        size = source.size if isinstance(source, Grading) else _mean_cell(case, summary["cells"])
        values = (
            level, size, summary["nodes"], area, distance, order, summary["iterations_per_step"],
            summary["timings"]["total"], max(case.core_radii.tolist(), default=None), case.step,
            summary["unconverged_steps"], summary["growth_rate"], TRACKING if tracked else FINEST,
        )  # fmt: skip
        rows.append(dict(zip(COLUMNS, values, strict=True)))
    write_csv(folder / "study.csv", COLUMNS, (list(row.values()) for row in rows))
    axis = {"core": "core_radius", "time": "time_step"}.get(refine, "size")
    charts.draw_study(folder / "study.png", rows, curves, axis)
    return rows


def _mean_cell(case: Case, cells: int) -> float:
    return float(equilateral_side(case.domain.polygon.area / cells))
