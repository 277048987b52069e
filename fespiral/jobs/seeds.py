"""`--seeds`: running a case with several seeds, and pooling the runs into one row."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..analysis.averages import late_slope, mean_and_error
from ..analysis.train import step_speeds
from ..case.case import Case
from ..errors import InputError
from ..face.source import Source
from .result import Result

Row = dict[str, Any]
Point = tuple[dict[str, Any], Source]


def check_seeds(seeds: int | None, cases: int) -> None:
    if seeds is None:
        return
    if type(seeds) is not int or seeds < 1:
        raise InputError("--seeds must be a whole number, and at least 1")
    if seeds * cases > limits.SWEEP_CASES:
        raise InputError(f"--seeds gives more than the limit of {limits.SWEEP_CASES} runs")


def seeded(setting: dict[str, Any], case: Case, seeds: int | None) -> list[Point]:
    """The case with its own seed and the following ones. One is enough if nothing is random."""
    if seeds is None or not case.course.random:
        return [(setting, case.source)]
    numbers = [(case.seed + k) % (limits.SEED + 1) for k in range(seeds)]
    return [(setting | {"seed": n}, case.source.changed({"seed": n})) for n in numbers]


def pooled(runs: Sequence[Row], folder: Path) -> Row:
    """The mean growth rate of the finished runs, with its standard error from their scatter.

    A run whose face has stopped has `died`, and counts with the rate 0. One that was too short for
    a rate of its own counts with its late slope: leaving out the slow ones would bias the mean.
    """
    notes, every = [run["message"] for run in runs], runs
    runs = [run for run in runs if run["status"] == "finished"]
    if 0 < len(runs) < len(every):
        notes.append(f"only {len(runs)} of {len(every)} runs have finished, and are averaged")
    rates, first = [run["growth_rate"] for run in runs], (runs or every)[0]
    row = {key: first[key] for key in ("growth_rate", "growth_rate_uncertainty")}
    if len(runs) > 1:
        short = [k for k, rate in enumerate(rates) if rate is None]
        for k in short:
            history = Result(folder / runs[k]["folder"]).history
            rates[k] = late_slope(history["time"], history["mean_height"])
        if short:
            notes.append(f"{len(short)} of {len(runs)} runs were too short to show steady growth")
        row["growth_rate"], row["growth_rate_uncertainty"] = mean_and_error(rates)
    if "step_speed" in first:
        rate = row["growth_rate"], row["growth_rate_uncertainty"]
        row |= step_speeds(*rate, first["terrace_width"], first["free_step_speed"])
    return row | {
        "seeds": len(runs),
        "died": sum(run["growth_rate"] == 0 for run in runs),
        "mean_height": float(np.mean([run["mean_height"] for run in runs])) if runs else None,
        **{key: sum(run[key] for run in runs) for key in ("unconverged_steps", "seconds")},
        **{key: first[key] for key in ("exact_growth_rate", "by_construction")},
        "message": "; ".join(dict.fromkeys(filter(None, notes))),
    }
