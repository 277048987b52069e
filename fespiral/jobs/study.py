"""Refinement studies."""

import math
from pathlib import Path
from typing import Any

from .. import limits
from ..analysis.accuracy import area_error, distance_error
from ..analysis.convergence import estimate
from ..case.case import Case
from ..case.load import as_case
from ..case.source import PathLike
from ..case.tracked import can_track, exact_growth_rate, fair_reference
from ..errors import FespiralError, InputError
from ..mesh.grading import Grading, equilateral_side
from ..output.checkpoint import Checkpoint
from ..output.files import write_csv
from ..output.folder import CHECKPOINT, claimed, clear_runs
from ..output.snapshot import Snapshot
from ..parallel import Communicator, is_root, on_root, world
from ..simulation.backend import load_firedrake
from .result import Result
from .resume import with_former_defaults
from .run import run

PARTS = ("all", "mesh", "core", "time")
FILES = ("study.csv", "study.png")
TRACKING, FINEST = "front tracking", "finest level"
# A study of default settings ends at them, unless it is told otherwise: finer levels are slow.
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
    """Run ever finer levels in out/level-N, and measure their errors.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        levels: how many. Level N has the case's sizes and time step times start / ratio^N.
        out: the folder, by default results/NAME-study.
        refine: "all", or only the "mesh", the "core" or the "time".
        ratio: from one level to the next.
        start: 1 by default; 4 for a case on default settings that front tracking can measure.
        overwrite: run everything again. Otherwise what is finished is kept.
        progress: print the progress.
        comm: the MPI communicator, by default all ranks. Every rank of it makes the call.

    Returns:
        The rows of study.csv, as dicts.

    Raises:
        InputError: an argument or a level is not sound, or the folder holds another study.
        ComputationError: a level failed; those before it are reported.
        Interrupted: a signal stopped the study, which the same call continues.
    """
    comm = world() if comm is None else comm
    given = on_root(comm, lambda: as_case(case))
    folder = Path("results", f"{given.name}-study") if out is None else Path(out)
    begun = None if overwrite else folder / "level-0" / CHECKPOINT
    cases = on_root(comm, lambda: _levels(given, levels, refine, ratio, start, begun))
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
    return COARSE_START if refine == "all" and not chosen and can_track(case) else 1.0


def _levels(
    case: Case, levels: int, refine: str, ratio: float, start: float | None, begun: Path | None
) -> list[Case]:
    """All levels are checked before the first is run. `begun` may be level 0's checkpoint."""
    start = _default_start(case, refine) if start is None else start
    if not 1 <= levels <= limits.LEVELS:
        raise InputError(f"--levels must be from 1 to {limits.LEVELS}")
    if refine not in PARTS:
        raise InputError(f"--refine must be one of {', '.join(PARTS)}")
    if not (1 < ratio <= 16 and 1e-3 <= start <= 1e3):
        raise InputError("--ratio must be above 1 and at most 16, and --start from 0.001 to 1000")
    if levels == 1 and not can_track(case):
        raise InputError("front tracking does not apply to this case, so --levels must be above 1")
    own_mesh = not isinstance(case.mesh_source, Grading)
    if own_mesh and refine != "time" and (refine == "core" or (ratio, start) != (2, 1)):
        raise InputError("the cells of domain.file can only be halved, and its cores are fixed")
    if begun and begun.is_file():
        case = with_former_defaults(case, Checkpoint(begun).record["case"])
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
    keys = [key for key in ("size", "core_size", "grading", "corner_size") if key in mesh]
    changes = {f"mesh.{key}": cells * mesh[key] for key in keys}
    changes["mesh.core_radius"] = cores * mesh["core_radius"]
    for j, center in enumerate(case.tables["centers"]):
        if "core_radius" in center:
            changes[f"centers.{j}.core_radius"] = cores * center["core_radius"]
    return changes


def _report(
    cases: list[Case], results: list[Result], folder: Path, refine: str, ratio: float
) -> list[Row]:
    from ..output import charts

    # Levels that run until steady end at different times, and are compared where they can be.
    times = sorted(set.intersection(*(set(result.times) for result in results)))
    (tracked, note), domain = fair_reference(cases[0], times[-1]), cases[0].domain

    def at(result: Result, time: float) -> Snapshot:
        return result.snapshot(result.times.index(time))

    rows: list[Row] = []
    curves = []
    for level, (case, result) in enumerate(zip(cases, results, strict=False)):
        errors = []
        for time in times if tracked or result is not results[-1] else ():
            pair = at(result, time), tracked or at(results[-1], time), domain
            errors.append((time, area_error(*pair), distance_error(*pair)))
        curves.append(errors)
        _, area, distance = errors[-1] if errors else (None, None, None)
        coarser = rows[-1]["area_error"] if rows else None
        summary, source = result.summary, case.mesh_source
        size = source.size if isinstance(source, Grading) else _mean_cell(case, summary["cells"])
        rates = [each.growth_rate for each in results[: level + 1]]
        rate = estimate(rates, summary["growth_rate_uncertainty"] or 0.0, ratio)
        row = {
            "level": level,
            "size": size,
            "nodes": summary["nodes"],
            "area_error": area,
            "distance_error": distance,
            "order": math.log(coarser / area, ratio) if coarser and area else None,
            "iterations": summary["iterations_per_step"],
            "seconds": summary["timings"]["total"],
            "core_radius": max(case.core_radii.tolist(), default=None),
            "time_step": case.step,
            "unconverged_steps": summary["unconverged_steps"],
            "growth_rate": summary["growth_rate"],
            "reference": TRACKING if tracked else FINEST,
            "time": times[-1],
            "exact_growth_rate": exact_growth_rate(case),
            "growth_rate_order": rate.order,
            "extrapolated_growth_rate": rate.extrapolated,
            "growth_rate_error": rate.error,
            "verdict": rate.verdict,
            "reference_note": note,
        }
        rows.append(row)
    write_csv(folder / "study.csv", list(rows[0]), (list(row.values()) for row in rows))
    axis = {"core": "core_radius", "time": "time_step"}.get(refine, "size")
    charts.draw_study(folder / "study.png", rows, curves, axis)
    return rows


def _mean_cell(case: Case, cells: int) -> float:
    return float(equilateral_side(case.domain.polygon.area / cells))
