"""One run, from a case to its output folder."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..case.case import Case
from ..case.load import as_case
from ..errors import ComputationError, FespiralError, InputError, Interrupted, noting_warnings, warn
from ..face.source import PathLike
from ..output.checkpoint import Checkpoint
from ..output.folder import CHECKPOINT, claimed, clear_run, run_files
from ..output.progress import Progress
from ..output.report import describe_start, describe_work
from ..parallel import Communicator, is_root, on_root, world
from ..preparation.prepare import prepare
from ..signals import STOP, stop_requests
from ..simulation.backend import load_firedrake
from ..simulation.own_processes import Given, named
from ..simulation.simulation import Simulation
from .recorder import Recorder
from .result import Result
from .resume import continued


def run(
    case: Case | PathLike,
    out: PathLike | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    force: Callable[[Simulation], Any] | None = None,
    processes: Given = (),
    progress: bool = False,
    comm: Communicator = None,
) -> Result:
    """Simulate a case to its end, and write the results.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        out: the output folder, by default results/NAME.
        resume: go on from the folder's checkpoint, if it has one. Only time.end may have grown.
        overwrite: replace the results that the folder holds.
        force: a function that is given the Simulation, and returns what to assign to its `force`.
        processes: the user's own, as for `Simulation`.
        progress: print the centers that were read, and then the progress.
        comm: the MPI communicator, by default all ranks. Every rank of it makes the call.

    Returns:
        The Result, which reads the folder.

    Raises:
        InputError: the case is not sound, the folder holds results or is in use, or its
            checkpoint is damaged or of another case.
        ComputationError: the solution is no longer finite, or a file cannot be written.
        Interrupted: a signal stopped the run, which `resume` can continue.
        FespiralError: there is no Firedrake that fespiral can use.
    """
    started, comm = time.perf_counter(), world() if comm is None else comm
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    given = on_root(comm, lambda: as_case(case))
    folder = Path("results", given.name) if out is None else Path(out)
    own = named(processes)
    added = force is not None, [each.name for each in own]
    with claimed(folder, comm):
        ready, saved = on_root(
            comm, lambda: _starting_point(given, folder, resume, overwrite, *added)
        )
        if saved and on_root(comm, lambda: is_finished(folder, ready)):
            return on_root(comm, lambda: _finished(folder))
        if progress and is_root(comm):
            print(describe_start(ready), flush=True)
        early: list[str] = []
        with noting_warnings(early):
            simulation = _set_up(ready, comm, saved, own, progress)
        if force:
            simulation.force = force(simulation)
        recorder = Recorder(simulation, folder, saved.record if saved else {})
        recorder.warnings += [each for each in early if each not in recorder.warnings]
        with recorder.timing("setup", since=started):
            if not saved:
                on_root(comm, lambda: clear_run(folder))
        if not saved:
            recorder.checkpoint()
        with noting_warnings(recorder.warnings):
            _march(simulation, recorder, folder, progress and is_root(simulation.comm))
            on_root(comm, lambda: _warn_if_unsteady(simulation))
            recorder.finish()
        return on_root(comm, lambda: Result(folder))


def _finished(folder: Path) -> Result:
    """The result of an earlier run, whose warnings still hold."""
    result = Result(folder)
    for message in result.summary.get("warnings", []):
        warn(message)
    return result


def _warn_if_unsteady(simulation: Simulation) -> None:
    case = simulation.case
    if case.until_steady and not simulation.steady:
        aim = f"to time.precision = {case.precision:g}" if case.course.irregular else "well enough"
        warn(f"the growth rate was not known {aim} by time.end; resume with a later one")


def _set_up(
    case: Case, comm: Communicator, saved: Checkpoint | None, own: Given, shown: bool
) -> Simulation:
    def say(message: str) -> None:
        if shown:
            print(f"  {message}", flush=True)

    everyone = load_firedrake().COMM_WORLD
    comm = everyone if comm is None else comm
    simulation = Simulation(prepare(case, comm, saved, say), comm, processes=own, saved=saved)
    if is_root(comm):
        say(describe_work(case, simulation.nodes + simulation.collar_nodes, simulation.time))
    return simulation


def _starting_point(
    case: Case, folder: Path, resume: bool, overwrite: bool, python_force: bool, names: list[str]
) -> tuple[Case, Checkpoint | None]:
    if resume and (folder / CHECKPOINT).exists():
        saved = Checkpoint(folder / CHECKPOINT)
        return continued(case, python_force, names, saved.record["case"], folder), saved
    if run_files(folder) and not overwrite:
        if resume:
            raise InputError(f"{folder} has no {CHECKPOINT} to resume from; --overwrite restarts")
        raise InputError(
            f"{folder} already holds results. Use --resume to go on, --overwrite to replace them, "
            "or another --out"
        )
    return case, None


def is_finished(folder: Path, case: Case) -> bool:
    with suppress(InputError):
        summary = Result(folder).summary
        steady = case.until_steady and summary.get("steady")
        if steady and case.course.irregular:  # a smaller error may be wanted now
            error, rate = summary["growth_rate_uncertainty"], summary["growth_rate"]
            steady = not rate or error <= case.precision * abs(rate)
        reached = summary["time"] == case.end or steady
        return bool(summary["status"] == "finished" and reached)
    return False


def _march(simulation: Simulation, recorder: Recorder, folder: Path, shown: bool) -> None:
    case = simulation.case
    written = recorder.frames[-1]["time"] if recorder.frames else -1.0
    progress = Progress(shown, case.name, simulation.time, case.end, case.until_steady)
    try:
        with stop_requests():
            for until in case.times[(case.times > written) & (case.times >= simulation.time)]:
                while simulation.time < until and not simulation.steady:
                    _stop_or_save(simulation, recorder)
                    with recorder.timing("steps"):
                        simulation.step(float(until))
                    progress.update(simulation.time, len(simulation.history))
                if simulation.time > written:
                    recorder.frame()
                progress.update(simulation.time, len(simulation.history), milestone=until > 0)
                if simulation.steady:
                    break
    except Interrupted:
        recorder.save("stopped")
        raise Interrupted(
            f"stopped at t = {simulation.time:g}; --resume goes on from {folder}"
        ) from None
    except InputError as error:  # the limit on time steps
        recorder.save("stopped")
        raise InputError(f"{error}, and --resume goes on from {folder}") from None
    except ComputationError as error:
        with suppress(FespiralError):
            recorder.tables("failed")
        raise ComputationError(f"{error}. What was written before is kept in {folder}") from None
    finally:
        progress.close()


def _stop_or_save(simulation: Simulation, recorder: Recorder) -> None:
    """Answer a signal or the clock. Ranks differ in both, so what one of them sees goes for all."""
    seen = simulation.comm.allgather((STOP.is_set(), recorder.is_overdue()))
    if any(signalled for signalled, _ in seen):
        raise Interrupted("a signal stopped the run")
    if any(overdue for _, overdue in seen):
        recorder.save("running")
