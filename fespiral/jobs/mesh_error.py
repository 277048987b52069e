"""The mesh's error of a simulated growth rate, from further runs that cost no more than its own."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..analysis.averages import TRANSIENT
from ..arrays import Array
from ..case.case import Case
from ..errors import FespiralWarning, InputError
from ..mesh.grading import Grading
from ..processes.stoppers.effect import StopperEffect
from .result import Result
from .seeds import Row, pooled

COARSER = 2.0
LEAST_COARSER = 1.4  # where stoppers allow no more, such a run would say too little


class Probe(NamedTuple):
    """The error is at most about `weight` times the change of the rate in this `case`.

    `mark` tells its runs from those of the point itself.
    """

    mark: dict[str, str]
    case: Case
    weight: float


def probes(case: Case) -> list[Probe]:
    """There are none for a user's mesh, nor where they do not fit the case.

    With cells that are k times as large, an error of first order grows by k - 1 times itself.
    That can be too little for a train among stoppers: the slit behind each closes too soon, as if
    it were thinner by up to half a cell all round. So a run with that much wider ones is added.
    """
    if not isinstance(mesh := case.numerics.mesh, Grading):
        return []
    cell, wanted = min(mesh.size, mesh.corner_size), []
    sizes = case.numerics.choices.only("size", "core_size", "grading", "stopper_size")
    sizes |= case.choices.only("step")
    if (factor := min(COARSER, 0.999 * case.needs.coarsest / cell)) > LEAST_COARSER:
        coarse = sizes.scaled(cells=factor, time=factor).dotted()
        wanted.append(({"cells": "coarser"}, coarse, 1 / (factor - 1)))
    if case.train and (effect := case.effect(StopperEffect)):
        wide = sizes.dotted() | {"stoppers.radius": effect.stoppers.radius + cell / 2}
        wanted.append(({"stoppers": "wider"}, wide, 1.0))
    found = []
    for mark, changes, weight in wanted:
        if case.train:  # its runs meet the same stoppers, so a short one shows the change
            changes["time.precision"] = min(3 * case.precision, 0.5)
        with (
            suppress(InputError),
            warnings.catch_warnings(action="ignore", category=FespiralWarning),
        ):
            found.append(Probe(mark, case.changed(changes), weight))
    return found


def change(runs: Sequence[Row], others: Sequence[Row], folder: Path) -> float | None:
    """By how much the `others` differ in their growth rate; None if either has none."""
    rate, other = (pooled(each, folder)["growth_rate"] for each in (runs, others))
    if rate is None or other is None:
        return None
    if "step_speed" not in runs[0]:
        return abs(rate - other)
    if not (rate and other):  # a train that is pinned on these cells is so on finer ones too
        return abs(rate)
    pairs = [
        _durations(*(Result(folder / run["folder"]).history for run in pair))
        for pair in zip(runs, others, strict=True)
        if all(run["status"] == "finished" for run in pair)
    ]
    own, theirs = np.sum(pairs, axis=0) if pairs else (other, rate)
    return float(abs(rate * (own / theirs - 1)))


def _durations(*histories: Array) -> list[float]:
    """How long each train took for the same part of its way. Most of the chance drops out."""
    heights = [np.maximum.accumulate(np.abs(each["mean_height"])) for each in histories]
    ends = min(each[-1] for each in heights) * np.array([TRANSIENT, 1])
    pairs = zip(heights, histories, strict=True)
    return [float(np.ptp(np.interp(ends, height, each["time"]))) for height, each in pairs]
