"""Refinement studies."""

import json
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.exact import Exact
from ..arrays import Array
from ..case.case import Case
from ..case.load import as_case
from ..errors import FespiralError, FespiralWarning, InputError, Interrupted, blame
from ..face.periodic import has_slope
from ..face.source import PathLike
from ..model.formula import Formula
from ..output.checkpoint import Checkpoint
from ..output.files import write_bytes, write_csv, write_json
from ..output.folder import CHECKPOINT, claimed, clear_runs
from ..output.study_report import TABLE, Row, latex_table
from ..parallel import Communicator, is_root, on_root, together, world
from ..simulation.backend import load_firedrake
from ..simulation.own_processes import Given, describe_additions, named
from ..simulation.simulation import Simulation
from .result import Result
from .resume import with_former_defaults
from .run import run
from .study_levels import Refinement
from .study_table import StudyTable
from .summary import TOO_COARSE

NOTES, LATEX, PICTURES = "study.json", "study.tex", ("study.png", "study.pdf")
FILES = (TABLE, NOTES, LATEX, *PICTURES)


def study(
    case: Case | PathLike,
    levels: int = 3,
    out: PathLike | None = None,
    *,
    refine: str = "all",
    ratio: float = 2.0,
    start: float | None = None,
    against: str | None = None,
    exact: str | Callable[..., Any] | None = None,
    force: Callable[[Simulation], Any] | None = None,
    processes: Given = (),
    overwrite: bool = False,
    progress: bool = False,
    comm: Communicator = None,
) -> list[Row]:
    """Run ever finer levels in out/level-N, and measure their errors.

    Unless the case gives solver.core_correction, the levels run without that correction wherever
    they converge without it: on a lattice, and for the disc.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        levels: how many. Level N has the case's sizes, time step and tolerance times
            start / ratio^N.
        out: the folder, by default results/NAME-study.
        refine: "all", or only the "mesh", the "core" or the "time"; the tolerance in any case.
        ratio: from one level to the next.
        start: 1 by default; 4 for a case on default settings that front tracking can measure,
            unless only the time is refined.
        against: measure each level against front "tracking", the "finest" level, or the
            "previous" one. By default it is the first that applies, or the last for refine="time".
        exact: measure against this u instead: a formula in x, y and t, or a function of the arrays
            x and y and the time t. Only its steps matter.
        processes: the user's own, as for `Simulation`. Each level starts them anew.
        force: a function that is given each Simulation, and returns what to assign to its `force`.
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
    notes = on_root(comm, lambda: Notes() if overwrite else Notes.read(folder))
    refinement = Refinement(levels, refine, ratio, start, notes.keeps_solver, notes.tight_in_time)
    cases = on_root(comm, lambda: _cases(given, refinement, None if overwrite else folder))
    own = named(processes)
    added = describe_additions(force, own)
    with together(comm):  # only the first rank measures
        if is_root(comm):
            table = StudyTable(cases, refinement, against, _exact(given, against, exact), added)
    results: list[Result] = []
    options: dict[str, Any] = {"force": force, "processes": own, "progress": progress, "comm": comm}
    load_firedrake()  # now, or level 0's seconds would include it

    def run_level(level: int) -> None:
        """The table is written after each level, since the next may be killed unwarned."""
        place = folder / f"level-{level}"
        before, started = on_root(comm, lambda: _progress_of(place)), time.process_time()
        try:
            with warnings.catch_warnings():  # the first levels are coarse on purpose
                warnings.filterwarnings("ignore", TOO_COARSE, FespiralWarning)
                result = run(cases[level], place, resume=True, **options)
        except Interrupted:
            count(level, before, started)
            raise
        results.append(result)
        if on_root(comm, lambda: _progress_of(place)) != before:
            count(level, before, started)
        if level + 1 < levels:
            on_root(comm, write_table)

    def count(level: int, before: object, started: float) -> None:
        spent = time.process_time() - started
        notes.add(level, comm.allreduce(spent) if comm else spent, before is None)
        on_root(comm, lambda: notes.write(folder))

    def write_table() -> list[Row]:
        rows = table.rows(results, [notes.cpu_seconds.get(str(k)) for k in range(len(results))])
        write_csv(folder / TABLE, list(rows[0]), (list(row.values()) for row in rows))
        write_bytes(folder / LATEX, latex_table({"": rows}).encode())
        return rows

    def write_all() -> list[Row]:
        from ..output.study_charts import draw_study

        rows = write_table()
        draw_study([folder / name for name in PICTURES], rows, table.curves(results))
        return rows

    with claimed(folder, comm, FILES):
        if overwrite:
            on_root(comm, lambda: _clear(folder))
        on_root(comm, lambda: notes.write(folder))
        for level in range(levels):
            if progress and is_root(comm):
                print(f"level {level}", flush=True)
            try:
                run_level(level)
            except FespiralError as error:
                cause = str(error)
                if isinstance(error, Interrupted):
                    cause = f"{cause.partition(';')[0]}; repeat the command to go on"
                if results:
                    on_root(comm, write_all)
                    cause += f". The finished levels are in {folder / TABLE}"
                raise type(error)(f"level {level}: {cause}") from None
        return on_root(comm, write_all)


@dataclass
class Notes:
    """study.json: what the levels' own folders do not tell. `Refinement` explains the switches."""

    keeps_solver: bool = False
    cpu_seconds: dict[str, float] = field(default_factory=dict)  # of all ranks, by level
    tight_in_time: bool = True

    @classmethod
    def read(cls, folder: Path) -> "Notes":
        try:
            stored = json.loads((folder / NOTES).read_bytes())
            seconds = {level: float(each) for level, each in stored["cpu_seconds"].items()}
            return cls(bool(stored["keeps_solver"]), seconds, bool(stored.get("tight_in_time")))
        except (FileNotFoundError, NotADirectoryError):
            return cls(keeps_solver=(folder / "level-0" / CHECKPOINT).is_file())
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"cannot read {folder / NOTES}: {error}; --overwrite restarts"
            ) from None

    def add(self, level: int, seconds: float, from_start: bool) -> None:
        """A level whose earlier part was not counted gets no figure."""
        if from_start or str(level) in self.cpu_seconds:
            self.cpu_seconds[str(level)] = seconds + (
                0 if from_start else self.cpu_seconds[str(level)]
            )

    def write(self, folder: Path) -> None:
        write_json(folder / NOTES, asdict(self))


def _exact(case: Case, against: str | None, exact: Any) -> Exact | None:
    """An exact solution is tried at once, so that a slip in it costs no level."""
    if exact is None:
        return None
    if against:
        raise InputError("give --exact or --against, not both")
    with blame("--exact"):
        u = exact if callable(exact) else _as_function(str(exact), case)
        found = Exact(u, case.centers, case.topology)
        if case.torus and not has_slope(lambda points: found.field(0.0, points), case.torus):
            found = replace(found, lacks_tilt=True)
        for moment in case.times[[0, -1]]:
            found.field(moment, case.force_samples())
    return found


def _as_function(text: str, case: Case) -> Callable[[Array, Array, float], Array]:
    formula = Formula(text, parameters=case.tables.get("parameters"))
    return lambda x, y, t: formula(np.column_stack([x, y]), t)


def _cases(case: Case, refinement: Refinement, folder: Path | None) -> list[Case]:
    """`folder` may hold a study to go on with."""
    start = refinement.first_factor(case)
    if folder and (begun := folder / "level-0" / CHECKPOINT).is_file():
        case = with_former_defaults(case, Checkpoint(begun).record["case"])
    return refinement.cases(case, start)


def _progress_of(folder: Path) -> tuple[str, float] | None:
    """The status and the time of the run there, if there is one."""
    with suppress(InputError):
        summary = Result(folder).summary
        return summary["status"], summary["time"]
    return None


def _clear(folder: Path) -> None:
    """So that no table of an earlier study outlives its runs."""
    clear_runs(folder, "level-*")
    for name in FILES:
        with suppress(OSError):
            (folder / name).unlink()
