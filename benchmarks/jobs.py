"""The time of whole jobs."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fespiral
from fespiral.face.table import leaves

from . import process
from .baseline import Baseline
from .figure import Figure, noted
from .nucleation import flat_face
from .rates import hillock
from .scans import random_specimen, scanned

SQUARE = {"wulff": {"sides": 4}}


def _seconds(case: fespiral.Case) -> float:
    """Of `fespiral run`, with all keys given by --set."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "empty.toml")
        path.write_text("[[centers]]\n" * len(case.source.tables.get("centers", ())))
        return process.run(dict(leaves(case.source.tables)), str(path)).seconds


def _command(*arguments: Any) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return process.timed(sys.executable, "-m", "fespiral", *arguments, "--out", folder)[0]


def steady_rates(baseline: Baseline) -> Iterator[Figure]:
    heptagon = hillock({"wulff": {"sides": 7}}, 300, "natural")
    yield baseline.at_most("a heptagon's steady rate", _seconds(heptagon), 0.4)
    centers = [{"position": [-1.5, 0]}, {"position": [1.5, 0], "multiplicity": -1}]
    pair = hillock(SQUARE, 100).changed({"centers": centers})
    yield baseline.at_most("that of an opposite pair, 3ρ apart", _seconds(pair), 0.3)


def large_demos(baseline: Baseline) -> Iterator[Figure]:
    for name, limit in {"cystine-loops": 1.3, "many-dislocations": 1.3, "whole-field": 3}.items():
        yield baseline.at_most(f"`{name}`", process.run({}, name).seconds, limit)


def processes(baseline: Baseline) -> Iterator[Figure]:
    islands = flat_face(20, "square", time={"end": 21})
    yield baseline.at_most("30 layers of islands, 20 spacings wide", _seconds(islands), 1)
    pinned = hillock(SQUARE, 85, "natural").changed({"stoppers.spacing": 6, "time": {"end": 200}})
    yield baseline.at_most("a spiral among 200 stoppers, until 200ρ/v", _seconds(pinned), 1.5)


def without_meshes(baseline: Baseline) -> Iterator[Figure]:
    forces = ",".join(f"{0.06 * k:.2f}" for k in range(1, 21))
    seconds = _command("curve", "measured-speeds", "--forces", forces)
    yield noted("an exact growth curve of 20 points", f"{seconds / baseline.unit:.2f} B")
    with tempfile.TemporaryDirectory() as folder:
        np.save(scan := Path(folder, "scan.npy"), scanned(random_specimen(2003).heights, 2003))
        yield baseline.at_most("a fit of 512 × 512 pixels", _command("fit", scan), 0.2)
