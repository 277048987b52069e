"""A face's growth rate against the force, beside measured rates or fitted to them."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from .. import limits
from ..case.case import Case
from ..errors import InputError, blame, noting_warnings, warn
from ..face.causes import listed
from ..face.physics import read_units
from ..face.source import PathLike, Source
from ..face.speeds import SPEEDS
from ..face.table import leaves, plain
from ..output.curve_report import describe_curve
from ..output.files import write_csv, write_json
from ..output.folder import claimed, clear_runs
from ..parallel import Communicator, is_root, on_root, world
from ..readers.reading import Reading, listening
from ..readers.series_file import Series, read_series
from ..readers.series_header import Request
from ..signals import stop_requests
from . import curve_fit
from .curve_points import FAILED, SIMULATION, CurvePoints, compared_speed
from .seeds import Row, check_seeds
from .sweep import as_source, check_jobs

FILES = ("curve.csv", "curve.json", "curve.png", "curve.pdf")
SPEED_NAMES = {"normal_speed": ("normal_speed", "growth_velocity"), "step_speed": SPEEDS}
ROLES = ("force", "speed", "error")
OPTIONS = {role: f"--columns {role}=NAME" for role in ROLES} | {"decimal": '--decimal "{}"'}


class Curve(list[Row]):
    """The rows of curve.csv, as dicts. Printing it gives the command's report.

    Args:
        summary: the contents of curve.json.
        folder: where the files are.

    Attributes:
        summary, folder: those.
        fitted: for each fitted key, a dict with its `value` and `uncertainty`.
    """

    def __init__(self, summary: dict[str, Any], folder: Path) -> None:
        super().__init__(summary["points"])
        self.summary, self.folder, self.fitted = summary, folder, summary["fitted"]

    def __str__(self) -> str:
        return describe_curve(self.summary, self.folder)


def curve(
    case: Case | Source | PathLike,
    forces: Sequence[float] | None = None,
    out: PathLike | None = None,
    *,
    measured: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    rows: Mapping[str, str | float] | None = None,
    decimal: str | None = None,
    fit: Sequence[str] = (),
    seeds: int | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
    comm: Communicator = None,
) -> Curve:
    """Compute the steady growth rate at several forces. A single spiral needs no Firedrake.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        forces: each takes the place of law.force; by default those of `measured`.
        out: the folder, by default results/NAME-curve.
        measured: the path of a table with the columns force and normal_speed, and perhaps error.
            For a train of steps it has step_speed instead.
        columns: the names of that table's "force", "speed" and "error", if they are others.
        rows: use only the rows with these values, such as {"sample": "A"}.
        decimal: its decimal mark, "." or ",", where 1,234 is ambiguous.
        fit: dotted keys to adjust to that table, such as ["parameters.k"].
        seeds: where events are random, average runs with this many seeds.
        jobs: how many simulations run at once; by default one on each core, or on each MPI rank.
        overwrite: replace the curve of another case, and run everything again.
        progress: print the progress of simulations.
        comm: the MPI communicator, by default all ranks. Every rank of it makes the call.

    Returns:
        The Curve: the rows of curve.csv, with the `fitted` values. A point that has failed has no
        rate, and is warned of.

    Raises:
        InputError: the case, a force, the table or a key to fit is not sound.
        ComputationError: every point failed, or a fit could not start.
        Interrupted: a signal stopped the simulations, which the same call continues.
    """
    comm, keys = world() if comm is None else comm, [fit] if isinstance(fit, str) else list(fit)
    check_jobs(jobs)
    if measured is None and (keys or forces is None):
        raise InputError("--fit needs --measured" if keys else "give --forces, or --measured")
    source = on_root(comm, lambda: as_source(case))
    speed = compared_speed(source)
    request = _request(measured, speed, columns or {}, rows or {}, decimal)
    folder = Path("results", f"{source.name}-curve") if out is None else Path(out)
    tables: list[Reading] = []
    early: list[str] = []
    with listening(tables.append), noting_warnings(early):
        data = on_root(comm, lambda: _read(Path(measured), request, source)) if measured else None
    at_data = sorted(set(data.forces.tolist())) if data else []
    wanted = _checked_forces(at_data if forces is None else forces)
    check_seeds(seeds, len(wanted))
    with listening(tables.append):
        points = CurvePoints(source, wanted, folder, seeds, jobs, progress, comm)
    tables, early = on_root(comm, lambda: (tables, early + points.warnings))
    usable = data and data.where(points.known(data.forces))
    start = curve_fit.starting_values(points, keys, usable) if usable and keys else {}

    with claimed(folder, comm, FILES), nullcontext() if points.exact else stop_requests():
        on_root(comm, lambda: _make_room(folder, source, overwrite))
        found: dict[str, Any] = {"fitted": {}, "correlations": [], "warnings": []}
        if usable and start:
            best = curve_fit.fit_keys(points, start, usable, progress and is_root(comm))
            found = curve_fit.describe_fit(start, best)
        changes = {key: each["value"] for key, each in found["fitted"].items()}
        done = compared = points(wanted, changes)
        if points.failure and all(row["method"] == FAILED for row in done):
            points.raise_if_stopped()
            raise points.failure
        if data and forces is not None and (points.exact or start):
            compared = points(at_data, changes, errors=False)
        doubts = found["warnings"] + _doubts(points, done, changes) + _uncompared(compared, at_data)
        summary = {
            "name": source.name,
            "units": {
                key: points.case.tables["output"][f"{key}_unit"] for key in ("length", "time")
            },
            "step_height": points.step_height(changes),
            "force_name": next(filter(None, (each.force_name for each in tables)), ""),
            "tables": list(map(str, tables)),
            **found,
            "warnings": early + doubts,
            "misfit": data and curve_fit.misfit(compared, speed, data, len(start)),
            "points": done,
            "measured": data and _as_rows(data, speed),
            "case": _without_force(source),
        }
        on_root(comm, lambda: _write(folder, summary))
    if is_root(comm):
        for message in doubts:
            warn(message)
    points.raise_if_stopped()
    return Curve(summary, folder)


def _request(
    measured: PathLike | None,
    speed: str,
    columns: Mapping[str, str],
    rows: Mapping[str, object],
    decimal: str | None,
) -> Request:
    if measured is None and (columns or rows or decimal):
        raise InputError("--columns, --rows and --decimal go with --measured")
    if not isinstance(columns, Mapping) or not isinstance(rows, Mapping):
        raise InputError('columns and rows are dicts, such as {"force": "sigma"}')
    for role, name in columns.items():
        if role not in ROLES or not isinstance(name, str) or not (name or role == "error"):
            raise InputError(
                f"--columns {role}={name}: expected force=NAME, speed=NAME or error=NAME"
            )
    if decimal not in (None, ".", ","):
        raise InputError('--decimal: expected "." or ","')
    return Request(SPEED_NAMES[speed], OPTIONS, columns, rows, decimal)


def _checked_forces(given: Sequence[float]) -> list[float]:
    forces = plain(list(given) if isinstance(given, range) else given)
    if not isinstance(forces, list) or not 0 < len(forces) <= limits.SWEEP_CASES:
        raise InputError(f"--forces: expected a list of 1 to {limits.SWEEP_CASES} numbers")
    for force in forces:
        if type(force) not in (int, float) or not math.isfinite(force):
            raise InputError(f"--forces: {force!r} is not a finite number")
        if force and not 1 / limits.MAGNITUDE < abs(force) < limits.MAGNITUDE:
            raise InputError(f"--forces: {force:g} is too far from 1; use another unit of force")
        if forces.count(force) > 1:
            raise InputError(f"--forces: {force:g} is listed twice")
    return [float(force) for force in forces]


def _read(path: Path, request: Request, source: Source) -> Series:
    units = read_units(source.tables)
    with blame("--measured"):
        data = read_series(path, request, units)
        if data.errors is not None and data.errors.min() <= 0:
            force = data.forces[data.errors.argmin()]
            raise InputError(
                f"{path}: the error at the force {force:g} must be positive; "
                "--columns error= leaves the errors out"
            )
    return data


def _without_force(source: Source) -> dict[str, Any]:
    law = {key: value for key, value in source.tables["law"].items() if key != "force"}
    return source.tables | {"law": law}


def _make_room(folder: Path, source: Source, overwrite: bool) -> None:
    """The same case may have its curve drawn anew, with other forces or measurements."""
    if overwrite:
        clear_runs(folder, "case-*")
        return
    with suppress(OSError, json.JSONDecodeError, KeyError):
        then = dict(leaves(json.loads((folder / "curve.json").read_bytes())["case"]))
        now = dict(leaves(_without_force(source)))
        if differing := [key for key in now | then if now.get(key) != then.get(key)]:
            raise InputError(
                f"{folder} holds the curve of a case with another {differing[0]}; "
                "use --overwrite or another --out"
            )


def _doubts(points: CurvePoints, rows: Sequence[Row], changes: dict[str, float]) -> list[str]:
    noted: dict[str, list[float]] = {}
    for row in rows:
        if row["method"] in (SIMULATION, FAILED) and row["note"]:
            noted.setdefault(row["note"].replace("warning: ", ""), []).append(row["force"])
    doubts = [f"at {_named(forces)}: {note}" for note, forces in noted.items()]
    if cut := [row["force"] for row in rows if points.cut_by_wall(row, changes)]:
        doubts.append(
            f"these are the rates of a large face. At the force {max(cut, key=abs):g} the case's "
            "boundary would cut the spiral's first turn, so a run would differ unless "
            'domain.boundary = "open"'
        )
    return doubts


def _uncompared(rows: Sequence[Row], measured: Sequence[float]) -> list[str]:
    known = {row["force"] for row in rows if row["normal_speed"] is not None}
    if not (lacking := [force for force in measured if force not in known]):
        return []
    notes = (row["note"] for row in rows if row["force"] in lacking)
    cause = next(notes, "simulations are run only at --forces").replace("warning: ", "")
    return [f"the measurements at {_named(lacking)} are not compared with the model: {cause}"]


def _named(forces: Sequence[float]) -> str:
    return f"the force{'s' * (len(forces) > 1)} {listed([f'{force:g}' for force in forces])}"


def _as_rows(data: Series, speed: str) -> list[Row]:
    errors = [None] * len(data.forces) if data.errors is None else data.errors.tolist()
    columns = zip(data.forces.tolist(), data.speeds.tolist(), errors, strict=True)
    return [{"force": f, speed: v, "error": error} for f, v, error in columns]


def _write(folder: Path, summary: dict[str, Any]) -> None:
    from ..output.curve_chart import draw_curve  # Matplotlib is slow to import

    rows = summary["points"]
    write_csv(folder / "curve.csv", list(rows[0]), (list(row.values()) for row in rows))
    write_json(folder / "curve.json", summary)
    draw_curve([folder / "curve.png", folder / "curve.pdf"], summary)
