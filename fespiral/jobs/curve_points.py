"""The points of a growth curve: exact where a single spiral sets the rate, and else simulated."""

import copy
import dataclasses
import itertools
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..analysis.averages import late_slope
from ..analysis.train import step_speeds
from ..arrays import Array
from ..case.case import Case
from ..errors import (
    ComputationError,
    FespiralError,
    FespiralWarning,
    InputError,
    Interrupted,
    noting_warnings,
)
from ..face import physics
from ..face.parameters import check_parameters
from ..face.source import Source
from ..face.table import Table
from ..model.law import Law
from ..model.shapes import Polygon
from ..parallel import Communicator, on_root
from ..processes.diffusion.effect import DiffusionEffect
from ..reference import steady
from . import mesh_error
from .result import Result
from .seeds import Point, Row, pooled, seeded
from .sweep import OF_TRAINS, checked, run_points

TRACKING, SHOOTING, SIMULATION, AT_REST = "front tracking", "shooting", "simulation", "standstill"
FAILED = "failed"
POOLED = ("standard_error", "seeds", "died")
LEAST_ERROR = 0.002  # relative: a run until steady ends when its rate is known to this
DIED = "the growth died: the steps came to rest for good"
MAY_DIE = "a spiral among lasting stoppers dies by chance, so a longer run may find the rate 0"


class CurvePoints:
    """Calling it with forces, and any changes to the case, gives the rows of curve.csv.

    A point that fails has no rate, and a note of the cause. Runs go into subfolders of `folder`.
    All methods are collective.

    Attributes:
        speed: the column that measurements are compared with.
        dies_by_chance: whether random events can stop the only sources of steps for good.
        warnings: those of the laws, on the first rank.
        failure: the error of the latest point that has failed.
    """

    def __init__(
        self,
        source: Source,
        forces: Sequence[float],
        folder: Path,
        seeds: int | None,
        jobs: int | None,
        shown: bool,
        comm: Communicator,
    ) -> None:
        self._folder, self._jobs, self._shown, self._comm = folder, jobs, shown, comm
        self._seeds = seeds
        self._source = on_root(comm, lambda: _until_steady(source))
        self.case = case = on_root(comm, lambda: _example(self._source, forces))
        with noting_warnings(heard := list[str]()):
            on_root(comm, lambda: _warn_of_laws(case))
        self.warnings, self.speed = heard, compared_speed(source)
        self._free_steps = len(case.laws) == 1 and not case.effects
        lone = len(case.centers) == 1 and not case.obstacles
        known = lone and len(case.laws) == 1 and steady.is_exact(case.laws[0])
        self.exact = self._free_steps and known
        self._compared = known and bool(case.effects) and not case.effect(DiffusionEffect)
        lasting = case.course.may_revive or case.makes_steps or not len(case.centers)
        self.dies_by_chance = case.course.random and not lasting
        self.failure: FespiralError | None = None
        self._runs: dict[str, list[Row]] = {}  # one for each seed
        self._probes: dict[str, list[tuple[str, float]]] = {}  # the names of runs, and weights
        self._fresh_seeds = itertools.count(case.seed + (seeds or 1), seeds or 1)

    def __call__(
        self, forces: Sequence[float], changes: Mapping[str, Any], errors: bool = True
    ) -> list[Row]:
        """Without `errors`, a simulated point lacks the runs that measure the mesh's error."""
        settings = [{**changes, "law.force": force} for force in forces]
        done = self._rows(settings, errors, self._shown)
        if self._seeds:
            done = [row | {key: row.get(key) for key in POOLED} for row in done]
        if self._compared:
            alone = on_root(self._comm, lambda: [self._spiral_alone(each) for each in settings])
            done = [row | {"spiral_rate": rate} for row, rate in zip(done, alone, strict=True)]
        widest = max(done, key=len)  # a point that has failed knows no facets
        return [dict.fromkeys(widest) | row for row in done]

    def sample(
        self, forces: Sequence[float], trials: Sequence[Mapping[str, Any]]
    ) -> tuple[Array, Array, str]:
        """For a fit: the speeds and their standard errors as [trial, force], and why one is nan.

        Each run has seeds of its own, since a regression cannot average noise that runs share.
        """
        settings = [{**changes, "law.force": force} for changes in trials for force in forces]
        if self.case.course.random:
            for setting in settings:
                setting["seed"] = next(self._fresh_seeds) % (limits.SEED + 1)
        rows = self._rows(settings, errors=False, shown=False)
        self.raise_if_stopped()
        found = on_root(self._comm, lambda: list(map(self._estimate, settings, rows)))
        speeds, errors = np.array(found, dtype=float).T.reshape(2, len(trials), len(forces))
        lacking = (row for row in rows if row["growth_rate"] is None)
        causes = (f"at the force {row['force']:g}: {row['note']}" for row in lacking)
        return speeds, errors, next(causes, "")

    def step_height(self, changes: Mapping[str, Any]) -> float:
        return physics.read_step_height(self._source.changed(changes).tables)

    def known(self, forces: Array) -> Array:
        """For each force, whether the case's tables of speeds reach it."""
        ranges = [law.kinetics.known for law in self.case.laws if law.kinetics]
        inside = [(low <= forces) & (forces <= high) for low, high in ranges]
        return np.all([np.isfinite(forces), *inside], axis=0) | (forces == 0)

    def raise_if_stopped(self) -> None:
        runs = [run for group in self._runs.values() for run in group]
        if stopped := [run for run in runs if run["status"] == "stopped"]:
            raise Interrupted(
                f"stopped; {len(runs) - len(stopped)} of {len(runs)} runs are finished and kept in "
                f"{self._folder}, and the same command runs the rest"
            )

    def _rows(self, settings: list[dict[str, Any]], errors: bool, shown: bool) -> list[Row]:
        def attempt(setting: dict[str, Any]) -> Row | FespiralError | None:
            """None for a sound case that must be simulated."""
            try:
                row = self._without_running(setting)
                if row is None and repr(setting) not in self._runs:
                    checked(self._source, setting)
            except (InputError, ComputationError) as error:
                return error
            return row

        with warnings.catch_warnings(action="ignore", category=FespiralWarning):
            rows = on_root(self._comm, lambda: list(map(attempt, settings)))
        waiting = [each for each, row in zip(settings, rows, strict=True) if row is None]
        simulated = iter(self._simulated(waiting, errors, shown) if waiting else ())
        done = []
        for setting, row in zip(settings, rows, strict=True):
            if isinstance(row := row or next(simulated), FespiralError):
                self.failure = row
                row = _row(setting["law.force"], None, None, 1.0, FAILED, {}, str(row))
            if self.case.train and row["method"] != SIMULATION:
                rate = row["growth_rate"]  # 0, or not known
                row |= step_speeds(rate, rate, None, rate) | {"step_speed_error": rate}
            done.append(row)
        return done

    def _estimate(self, setting: dict[str, Any], row: Row) -> tuple[float | None, float | None]:
        """What a fit compares, and its error. Leaving out runs that were too slow would bias it."""
        too_short = row["method"] == SIMULATION and row["growth_rate"] is None
        if too_short and self.case.course.irregular:
            run = next(run for run in self._runs[repr(setting)] if run["status"] == "finished")
            history = Result(self._folder / run["folder"]).history
            rate = late_slope(history["time"], history["mean_height"])
            length = row["terrace_width"] if self.case.train else self.step_height(setting)
            return rate * length, None
        return row[self.speed], row[f"{self.speed}_error"]

    def cut_by_wall(self, row: Row, changes: Mapping[str, Any]) -> bool:
        """Whether a natural boundary lies within the first turn of an exact point's spiral."""
        case = self.case
        if case.open or not self.exact or not row["growth_rate"]:
            return False
        (law,), _ = self._read({**changes, "law.force": row["force"]})
        period = abs(case.centers.multiplicities[0] / row["growth_rate"])
        turn = period * law.velocity * row["force"] * law.mobility.hull().outline
        return not case.domain.contains(case.centers.positions[0] + turn).all()

    def _read(self, setting: Mapping[str, Any]) -> tuple[tuple[Law, ...], float]:
        """The laws and the step height. That is much quicker than reading the whole case."""
        tables = self._source.changed(setting).tables
        root = Table(tables, "", tables)
        with warnings.catch_warnings(action="ignore", category=FespiralWarning):
            laws = physics.read_laws(root, self.case.centers, self._source.folder)
        return laws, self.step_height(setting)

    def _without_running(self, setting: Mapping[str, Any]) -> Row | None:
        force, (laws, height) = setting["law.force"], self._read(setting)
        law, method = laws[0], AT_REST
        if self.exact:
            method = TRACKING if isinstance(law.wulff, Polygon) else SHOOTING
        reason = next(filter(None, (each.standstill(force) for each in laws)), None)
        if reason and not (force and (self.case.makes_steps or self.case.train)):
            widths = {} if self.case.train else _widths(law, force, 0.0)
            return _row(force, 0.0, 0.0, height, method, widths, reason)
        if not self.exact:
            return None
        rate = self._spiral_rate(law, force)
        error = steady.period_error(law) * abs(rate)
        return _row(force, rate, error, height, method, _widths(law, force, rate))

    def _spiral_alone(self, setting: Mapping[str, Any]) -> float | None:
        try:
            return self._spiral_rate(self._read(setting)[0][0], setting["law.force"])
        except (InputError, ComputationError):
            return None

    def _spiral_rate(self, law: Law, force: float) -> float:
        """The exact rate of the only center, without any stoppers and nucleation."""
        if law.standstill(force):
            return 0.0
        arms = int(self.case.centers.multiplicities[0])
        period = steady.exact_period(self.case.metric.law(law), force, arms)
        return float(np.sign(force) * abs(arms) / period)

    def _simulated(self, settings: list[dict[str, Any]], errors: bool, shown: bool) -> list[Any]:
        def missing() -> list[tuple[str, Point]]:
            """The runs that are still needed, each with the name of the group that pools it."""
            cases = [(setting, checked(self._source, setting)) for setting in settings]
            if errors:
                cases += [probe for each in cases for probe in self._add_probes(*each)]
            new = [(each, case) for each, case in cases if repr(each) not in self._runs]
            return [(repr(each[0]), run) for each in new for run in seeded(*each, self._seeds)]

        with warnings.catch_warnings(action="ignore", category=FespiralWarning):  # rows have them
            named = on_root(self._comm, missing)
        if named:
            points = [point for _, point in named]
            runs = run_points(points, self._folder, self._jobs, shown, self._comm)
            for (name, _), run in zip(named, runs, strict=True):
                self._runs.setdefault(name, []).append(run)
        return on_root(self._comm, lambda: [self._from_runs(each, errors) for each in settings])

    def _add_probes(self, setting: dict[str, Any], case: Case) -> list[tuple[dict[str, Any], Case]]:
        """The settings and cases of the runs that measure this one's mesh error."""
        found = [(setting | each.mark, each) for each in mesh_error.probes(case)]
        self._probes[repr(setting)] = [(repr(name), each.weight) for name, each in found]
        return [(name, each.case) for name, each in found]

    def _from_runs(self, setting: dict[str, Any], errors: bool) -> Row | FespiralError:
        """The error is that of the run or of the seeds, plus that of the mesh."""
        runs = [run for run in self._runs[repr(setting)] if run["status"] == "finished"]
        run = pooled(self._runs[repr(setting)], self._folder)
        if not runs:
            refused = self._runs[repr(setting)][0]["status"] == "refused"
            return (InputError if refused else ComputationError)(run["message"])
        force, (laws, height) = setting["law.force"], self._read(setting)
        rate, error, notes = run["growth_rate"], None, [run["message"]]
        if rate is None:
            notes.append("the growth was not steady by time.end")
        else:
            error = max(run["growth_rate_uncertainty"], LEAST_ERROR * abs(rate))
            if errors and (of_mesh := self._mesh_error(repr(setting))) is not None:
                error += of_mesh
            elif errors:
                notes.append("no coarser run gave a rate, so the error leaves out the mesh's")
        if run["died"]:
            notes.append(DIED + f" in {run['died']} of {len(runs)} runs" * (len(runs) > 1))
        elif self.dies_by_chance:
            notes.append(MAY_DIE)
        widths = _widths(laws[0], force, rate if self._free_steps else None)
        if self.case.train:
            widths = {"": run["terrace_width"]}
        if not self._free_steps:  # the steps slow each other, so their spacing must be measured
            for facet in Result(self._folder / runs[0]["folder"]).summary["facets"]:
                normal = facet["normal"] + (180 if force < 0 else 0)
                name = _facet_name(normal) if isinstance(laws[0].mobility, Polygon) else ""
                if name in widths:
                    widths[name] = widths[name] or facet["step_spacing"]
        row = _row(force, rate, error, height, SIMULATION, widths, "; ".join(filter(None, notes)))
        if self.case.train:
            row |= {key: run[key] for key in OF_TRAINS}
            row["step_speed_error"] = error and error * run["terrace_width"]
        if self._seeds:
            row["standard_error"] = run["growth_rate_uncertainty"]
            row |= {"seeds": run["seeds"], "died": run["died"]}
        return row

    def _mesh_error(self, name: str) -> float | None:
        errors = []
        for other, weight in self._probes[name]:
            change = mesh_error.change(self._runs[name], self._runs[other], self._folder)
            if change is not None:
                errors.append(weight * change)
        return max(errors, default=None)


def compared_speed(source: Source) -> str:
    """A train's is that of its steps, and any other face's is its own.

    The measured table is read before the case is, since it may give the forces.
    """
    tables = source.tables
    steps = isinstance(domain := tables.get("domain"), dict) and domain.get("steps")
    alone = not tables.get("centers") and "nucleation" not in tables
    return "step_speed" if steps and alone else "normal_speed"


def _until_steady(source: Source) -> Source:
    """The case, to be run until its rate is known. Its own end and frames suit one force only."""
    tables = copy.deepcopy(source.tables)
    time, output = tables.setdefault("time", {}), tables.setdefault("output", {})
    if isinstance(time, dict) and isinstance(output, dict) and not time.get("until_steady"):
        time["until_steady"] = True
        for table, key in ((time, "end"), (output, "every"), (output, "times")):
            table.pop(key, None)
    return dataclasses.replace(source, tables=tables)


def _example(source: Source, forces: Sequence[float]) -> Case:
    """The case at the strongest force that it takes, which checks every key."""

    def at(force: float) -> Case:
        with warnings.catch_warnings(action="ignore", category=FespiralWarning):
            return Case(dataclasses.replace(source.changed({"law.force": force}), limited=False))

    refusals = []
    for force in sorted(forces, key=abs, reverse=True):
        try:
            case = at(force)
            break
        except InputError as error:
            refusals.append(error)
    else:
        raise refusals[0]
    if own := [key for key in case.given if key.startswith("layers.") and key.endswith(".force")]:
        raise InputError(f"{min(own)}: a curve sets the force of all layers; remove this key")
    if case.is_level and not case.makes_steps:
        raise InputError("centers: a face without a source of steps has no growth curve")
    return case


def _warn_of_laws(case: Case) -> None:
    """The case may never be meshed, so only what its laws warn of is said at once."""
    tables = copy.deepcopy(case.source.tables)
    check_parameters(root := Table(tables, "", tables))
    physics.read_laws(root, case.centers, case.source.folder)


def _facet_name(normal: float) -> str:
    return f"_{round(normal, 3) % 360:g}"


def _widths(law: Law, force: float, rate: float | None) -> dict[str, float | None]:
    """Each facet's terrace width far from the center, where steps pass at the `rate` at full speed.

    A facet that has grown out has none.
    """
    shape, speeds = law.mobility, law.speeds(force)
    if not isinstance(shape, Polygon):
        return {"": float(speeds[0] / rate) if rate else None}
    present = np.isin(shape.listed, shape.hull().listed) & bool(rate)
    return {
        _facet_name(np.degrees(shape.angles[j])): float(speeds[j] / rate) if present[j] else None
        for j in np.argsort(shape.listed)
    }


def _row(
    force: float,
    rate: float | None,
    error: float | None,
    height: float,
    method: str,
    widths: dict[str, float | None],
    note: str = "",
) -> Row:
    return {
        "force": force,
        "growth_rate": rate,
        "growth_rate_error": error,
        "normal_speed": rate and rate * height,
        "normal_speed_error": error and error * height,
        "method": method,
        **{f"terrace_width{name}": width for name, width in widths.items()},
        **{f"slope{name}": width and height / width for name, width in widths.items()},
        "note": note,
    }
