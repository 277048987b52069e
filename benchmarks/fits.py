"""Round trips from a known spiral to a scan, a fit and a case."""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

import fespiral
from fespiral.arrays import Array

from . import process
from .baseline import Baseline
from .figure import Figure, at_most, equal
from .scans import Specimen, gaps_in_window, random_specimen, scanned
from .settings import Changes

SEEDS = range(2000, 2020)


def fitted(seed: int, folder: str) -> tuple[Specimen, fespiral.Fit]:
    truth = random_specimen(seed)
    return truth, fespiral.fit(scanned(truth.heights, seed), Path(folder, str(seed)))


def in_order(facets: list[dict], normals: Array, key: str) -> Array:
    """A value of the facet nearest to each of these normals."""
    found = np.radians([facet["normal"] for facet in facets])
    nearest = np.cos(found - np.radians(normals)[:, None]).argmax(axis=1)
    return np.array([facets[j][key] for j in nearest], dtype=float)


def turn_between(found: Array, exact: Array) -> Array:
    return (found - exact + 180) % 360 - 180


def tracked_spacings(case: fespiral.Case, normals: Array) -> Array:
    """Those of the case's exact spiral in its window, at its end."""
    steps = [fespiral.track(case).polyline(case.end, 1e-6 * case.domain.width)]
    box = np.array(case.tables["domain"]["rectangle"])
    return gaps_in_window(steps, case.centers.positions[0], normals, box)


def round_trips(_: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    rows, wrong, centers = [], 0, []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            truth, fit = fitted(seed, folder)
            keys = "normal", "normal_uncertainty", "spacing", "uncertainty"
            normal, *found = (in_order(fit.facets, truth.normals, key) for key in keys)
            written = fespiral.load_case(fit.folder / "case.toml")
            tracked = tracked_spacings(written, normal)
            turn = turn_between(normal, truth.normals)
            rows.append([turn, *found, tracked, truth.spacings, truth.far_spacings])
            centers.append(np.hypot(*(fit.center - truth.center)))
            hand = "counter-clockwise" if truth.hand > 0 else "clockwise"
            exact = len(truth.normals), hand, "pit" if truth.pit else "hillock"
            wrong += (len(fit.facets), fit.summary["hand"], fit.summary["kind"]) != exact
    turn, turn_spread, spacing, spread, tracked, in_view, far = np.hstack(rows)
    yield equal("scans with the wrong hand, kind or number of facets", wrong, 0)
    yield at_most("center: largest error", max(centers), 8, " pixels")
    yield at_most("normals: largest error", np.abs(turn).max(), 2, "°")
    yield from _honesty("normals", turn / turn_spread)
    yield at_most("spacings: largest error", _percent(spacing, in_view), 3, "%")
    yield from _honesty("spacings", (spacing - in_view) / spread)
    shortfall = 100 * (1 - spacing / far)
    measured = f"{shortfall.mean():.1f}% on average, {shortfall.max():.1f}% at most"
    yield Figure("spacings: shortfall from speed × period", measured, "none; it is real", True)
    yield at_most("written case, tracked: largest error", _percent(tracked, in_view), 3, "%")


def _percent(values: Array, exact: Array) -> float:
    return float(100 * np.abs(values / exact - 1).max())


def _honesty(label: str, scores: Array) -> Iterator[Figure]:
    yield at_most(f"{label}: error over uncertainty, rms", np.sqrt(np.mean(scores**2)), 1.5)
    yield at_most(f"{label}: error over uncertainty, largest", np.abs(scores).max(), 4)


def written_runs(changes: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    """Each written case as it is, against the gaps in its scan."""
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            truth, fit = fitted(seed, folder)
            case = fespiral.load_case(fit.folder / "case.toml", changes)
            summary = fespiral.run(case, Path(folder, "run")).summary
        spacings = in_order(summary["facets"], truth.normals, "step_spacing")
        label = f"run of seed {seed}, {len(spacings)} facets: largest error of a spacing"
        yield at_most(label, _percent(spacings, truth.spacings), 3, "%")


def fit_time(baseline: Baseline, seeds: Iterable[int] = SEEDS[:4]) -> Iterator[Figure]:
    """Of the whole command on 512 × 512 pixels, with its imports and its picture."""
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            truth, scan = random_specimen(seed), Path(folder, f"{seed}.npy")
            np.save(scan, scanned(truth.heights, seed))
            command = "-m", "fespiral", "fit", scan, "--out", scan.with_suffix("")
            seconds, _ = process.timed(sys.executable, *command)
            yield baseline.at_most(f"a fit with {len(truth.normals)} facets", seconds, 0.2)
