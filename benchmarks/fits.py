"""Round trips from a known spiral to a scan, a fit and a case."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

import fespiral
from fespiral.arrays import Array

from .figure import Figure, at_most, equal, within
from .scans import Specimen, gaps_in_window, random_specimen, scanned, scarred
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
    rows, wrong = [], 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            truth, fit = fitted(seed, folder)
            keys = "normal", "normal_uncertainty", "spacing", "uncertainty"
            normal, *found = (in_order(fit.facets, truth.normals, key) for key in keys)
            tracked = tracked_spacings(fespiral.load_case(fit.folder / "case.toml"), normal)
            rows.append([turn_between(normal, truth.normals), *found, tracked, truth.spacings])
            wrong += not _is_alike(fit, truth) or np.hypot(*(fit.center - truth.center)) > 8
    turn, turn_spread, spacing, spread, tracked, in_view = np.hstack(rows)
    yield equal(
        f"of {len(rows)} simulated scans, those with a wrong center, hand, kind or facet count",
        wrong,
        0,
    )
    yield at_most("largest error of a normal", np.abs(turn).max(), 2, "°")
    yield within("spacings", spacing / in_view, 3)
    yield within("those of the written case", tracked / in_view, 3)
    scores = np.abs([turn / turn_spread, (spacing - in_view) / spread])
    yield at_most("largest error over its stated uncertainty", scores.max(), 4, decimals=1)


def scarred_scans(_: Changes, seeds: Iterable[int] = range(74000, 74020)) -> Iterator[Figure]:
    """A fit is right if it is whole and within 2° and 3%. It is wrong if it is whole and is not."""
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            truth = random_specimen(seed, 256)
            try:
                fit = fespiral.fit(
                    scarred(scanned(truth.heights, seed), seed), Path(folder, str(seed))
                )
            except fespiral.InputError:
                continue
            normals, spacings = (
                in_order(fit.facets, truth.normals, key) for key in ("normal", "spacing")
            )
            turn, ratio = turn_between(normals, truth.normals), spacings / truth.spacings
            verdicts.append(
                _is_alike(fit, truth) and abs(turn).max() <= 2 and abs(ratio - 1).max() <= 0.03
            )
    right, wrong = sum(verdicts), len(verdicts) - sum(verdicts)
    label = "of 20 with scars on 5% of the pixels, right and wrong fits"
    yield Figure(label, f"{right}, {wrong}", "≥18, 0", right >= 18 and not wrong)


def _is_alike(fit: fespiral.Fit, truth: Specimen) -> bool:
    hand = "counter-clockwise" if truth.hand > 0 else "clockwise"
    exact = len(truth.normals), hand, "pit" if truth.pit else "hillock"
    return (len(fit.facets), fit.summary["hand"], fit.summary["kind"]) == exact
