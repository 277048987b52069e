"""Parameter sweeps: every combination of some keys' values, side by side."""

import functools
import hashlib
import itertools
import json
import math
import os
import queue
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, nullcontext, suppress
from pathlib import Path
from typing import Any

from .. import limits
from ..analysis.train import step_speeds
from ..case.case import Case
from ..errors import (
    ComputationError,
    FespiralWarning,
    InputError,
    Interrupted,
    blame,
    noting_warnings,
)
from ..face.physics import read_units
from ..face.source import PathLike, Source, read_source
from ..face.table import plain
from ..output.checkpoint import Checkpoint
from ..output.files import write_csv
from ..output.folder import CHECKPOINT, claimed, clear_runs
from ..output.report import is_by_construction
from ..parallel import Communicator, on_root, together, world
from ..signals import stop_requests
from .result import Result
from .resume import continued
from .run import is_finished
from .seeds import Point, Row, check_seeds, pooled, seeded
from .worker import Worker, rank_worker, run_on_rank

FILES = ("sweep.csv", "sweep.png", "seeds.csv")
MEASURES = (
    "growth_rate",
    "growth_rate_uncertainty",
    "mean_height",
    "area_error",
    "nodes",
    "steps",
    "unconverged_steps",
)
OF_TRAINS = tuple(step_speeds(None, None, None, None))
STATUS = {0: "finished", InputError.status: "refused", Interrupted.status: "stopped"}

Runner = Callable[[Source, Path], tuple[int, str]]


def sweep(
    case: Case | Source | PathLike,
    vary: Mapping[str, Sequence[Any]],
    out: PathLike | None = None,
    *,
    seeds: int | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
    comm: Communicator = None,
) -> list[Row]:
    """Run a case for all combinations of some values. If some fail, the others go on.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        vary: dotted keys and their values, such as {"law.wulff.sides": [3, 4]}.
        out: the folder, by default results/NAME-sweep.
        seeds: run each combination with this many seeds, and give the mean and its standard error.
            `vary` may then be empty.
        jobs: how many cases run at once; by default one on each core, or on each MPI rank.
        overwrite: run everything again. Otherwise what is finished is kept.
        progress: print the progress.
        comm: the MPI communicator, by default all ranks. Every rank of it makes the call.

    Returns:
        The rows of sweep.csv, as dicts.

    Raises:
        InputError: a combination is not sound; all are checked first.
        ComputationError: some cases failed; sweep.csv has their messages.
        Interrupted: a signal stopped the sweep, which the same call continues.
    """
    comm = world() if comm is None else comm
    groups = on_root(comm, lambda: _groups(case, vary, seeds))
    points = [point for group in groups for point in group]
    check_jobs(jobs)
    folder = Path("results", f"{points[0][1].name}-sweep") if out is None else Path(out)

    def write_table(rows: list[Row], name: str = "seeds.csv" if seeds else "sweep.csv") -> None:
        # A case in which nothing is random has no seed, and only a train has a step speed.
        widest = max(rows, key=len)
        columns = list(dict.fromkeys(itertools.chain(widest, *rows)))
        write_csv(folder / name, columns, (list(map(row.get, columns)) for row in rows))

    def pool(runs: list[Row]) -> list[Row]:
        each_run = iter(runs)
        rows = [
            {key: group[0][0][key] for key in vary}
            | pooled(list(itertools.islice(each_run, len(group))), folder)
            for group in groups
        ]
        write_table(rows, "sweep.csv")
        return rows

    def draw(rows: list[Row]) -> None:
        from ..output import charts

        units = read_units(points[0][1].tables)
        charts.draw_sweep(folder / "sweep.png", rows, list(vary) or ["seeds"], units)

    with claimed(folder, comm, FILES), stop_requests():
        if overwrite:
            on_root(comm, lambda: clear_runs(folder, "case-*"))
        rows = runs = run_points(points, folder, jobs, progress, comm, write_table)
        if seeds:
            rows = on_root(comm, lambda: pool(runs))
        on_root(comm, lambda: draw(rows))
    _raise_for_trouble(runs, points, folder)
    return rows


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")


def run_points(
    points: list[Point],
    folder: Path,
    jobs: int | None,
    shown: bool,
    comm: Communicator,
    on_news: Callable[[list[Row]], None] = lambda _: None,
) -> list[Row]:
    """Run or resume each case in a subfolder, and give every rank a row for each. Collective.

    `on_news` gets all the rows, on rank 0, whenever a case has ended.
    """
    direct = functools.partial(_direct, points=points, folder=folder, shown=shown, on_news=on_news)
    if comm is None or comm.size == 1:
        with ExitStack() as stack:
            count = min(jobs or _cores(), len(points))
            return direct([stack.enter_context(closing(Worker())) for _ in range(count)])
    from mpi4py.futures import MPICommExecutor

    rows = None
    with closing(rank_worker()), together(comm), MPICommExecutor(comm) as pool:
        if pool is not None:
            remote = functools.partial(_run_remotely, pool)
            rows = direct([run_on_rank] + [remote] * (comm.size - 1))
    return comm.bcast(rows)


def _run_remotely(pool: Any, source: Source, folder: Path) -> tuple[int, str]:
    return pool.submit(run_on_rank, source, folder).result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _groups(
    case: Case | Source | PathLike, vary: Mapping[str, Sequence[Any]], seeds: int | None
) -> list[list[Point]]:
    """For each combination of values, its case with each seed. All are checked before any runs."""
    source = as_source(case)
    lists = {key: plain(values) for key, values in vary.items()}
    for key, values in lists.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"{key}: expected a list of values to sweep")
    check_seeds(seeds, count := math.prod(map(len, lists.values())))
    if not (lists or seeds) or count > limits.SWEEP_CASES:
        raise InputError(
            f"a sweep needs a key to vary or --seeds, and at most {limits.SWEEP_CASES} cases"
        )
    if seeds and "seed" in lists:
        raise InputError("give --seeds or vary the seed, not both")
    for key, values in lists.items():
        if any(values.count(value) > 1 for value in values):
            raise InputError(f"{key}: a value is listed twice")
    groups = []
    for values in itertools.product(*lists.values()):
        setting = dict(zip(lists, values, strict=True))
        groups.append(seeded(setting, checked(source, setting), seeds))
    if seeds and not any("seed" in group[0][0] for group in groups):
        raise InputError("--seeds needs random events: a nucleation.rate, or random stoppers")
    return groups


def as_source(case: Case | Source | PathLike) -> Source:
    given = case.source if isinstance(case, Case) else case
    return given if isinstance(given, Source) else read_source(given)


def checked(source: Source, setting: dict[str, Any]) -> Case:
    """The case with these values. An error says which they are."""
    with blame(f"with {_label(setting)}") if setting else nullcontext():
        return Case(source.changed(setting))


def _label(setting: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in setting.items())


def _folder_name(setting: dict[str, Any]) -> str:
    """It depends on the values alone, so that a longer sweep finds the cases of a shorter one."""
    readable = re.sub(r"[^\w.-]+", "_", "_".join(map(str, setting.values())), flags=re.ASCII)
    mark = hashlib.sha256(json.dumps(setting, sort_keys=True).encode()).hexdigest()
    return f"case-{readable[:40].strip('_')}-{mark[:8]}"


def _direct(
    runners: Sequence[Runner],
    points: list[Point],
    folder: Path,
    shown: bool,
    on_news: Callable[[list[Row]], None],
) -> list[Row]:
    """Hand the cases to the runners as they fall idle."""
    idle = queue.SimpleQueue[Runner]()
    for runner in runners:
        idle.put(runner)
    empty = dict.fromkeys((*MEASURES, "seconds"))
    rows: list[Row] = [
        {**setting, **empty, "status": "waiting", "folder": _folder_name(setting), "message": ""}
        | {"exact_growth_rate": None, "by_construction": False}
        for setting, _ in points
    ]

    heard: list[list[str]] = [[] for _ in rows]

    def conclude(index: int, status: int) -> None:
        row = rows[index]
        row["status"] = STATUS.get(status, "failed")
        if status == 0:
            with warnings.catch_warnings(action="ignore", category=FespiralWarning):
                summary = Result(folder / row["folder"]).summary
            row |= {key: summary[key] for key in MEASURES}
            row |= {key: summary[key] for key in OF_TRAINS if key in summary}
            row["seconds"] = summary["timings"]["total"]
            row["exact_growth_rate"] = summary.get("exact_growth_rate")
            row["by_construction"] = is_by_construction(summary)
            doubts = dict.fromkeys(heard[index] + summary.get("warnings", []))
            row["message"] = "; ".join(f"warning: {each}" for each in doubts)
        if shown:
            label = _label(points[index][0])
            # A run that measures the mesh's error is coarse on purpose.
            message = "" if status == 0 and row.get("cells") == "coarser" else row["message"]
            print(f"{label}: {row['status']}. {message}".rstrip(), flush=True)

    def attend(index: int) -> tuple[int, int]:
        runner, row = idle.get(), rows[index]
        try:
            status, row["message"] = runner(points[index][1], folder.absolute() / row["folder"])
        finally:
            idle.put(runner)
        return index, status

    for index, (_, source) in enumerate(points):
        quiet = warnings.catch_warnings(action="ignore", category=FespiralWarning)
        with quiet, noting_warnings(heard[index]), suppress(InputError):  # its run will say so
            if _is_kept(Case(source), folder / rows[index]["folder"]):
                conclude(index, 0)
    on_news(rows)
    waiting = [index for index, row in enumerate(rows) if row["status"] == "waiting"]
    with ThreadPoolExecutor(len(runners)) as threads:
        for future in as_completed([threads.submit(attend, index) for index in waiting]):
            conclude(*future.result())
            on_news(rows)
    return rows


def _is_kept(case: Case, folder: Path) -> bool:
    """Whether an earlier call has finished this very case, whose row then needs no process."""
    if not (folder / CHECKPOINT).exists():
        return False
    stored = Checkpoint(folder / CHECKPOINT).record["case"]
    return is_finished(folder, continued(case, False, [], stored, folder))


def _raise_for_trouble(rows: list[Row], points: list[Point], folder: Path) -> None:
    """Name the first case that did not finish; a stop goes before any other cause."""
    kinds = {"stopped": Interrupted, "refused": InputError, "failed": ComputationError}
    statuses = [row["status"] for row in rows]
    status = next((each for each in kinds if each in statuses), None)
    if status is not None:
        index = statuses.index(status)
        raise kinds[status](
            f"{_label(points[index][0])}: {rows[index]['message']}. {statuses.count('finished')} "
            f"of {len(rows)} cases are finished and kept in {folder}; the same command runs "
            "the rest"
        )
