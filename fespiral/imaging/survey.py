"""Finding and measuring the hillocks and pits in a scan. Start with `examine`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..readers.scan import SIDES, Scan
from . import clean
from .hillock import Hillock, measure_around
from .reasons import why_no_facet
from .scars import without_scars
from .sectors import CORE, POSSIBLE, Fan, find_centers, wrapped
from .view import View

WORKING_SIDE = 768  # a larger image is first tried below this size
FINEST_SIDE = 2048
PATIENCE = 5  # centers in a row that may come to nothing
FEW_SCARS = 0.01  # a smaller share of the pixels is not what keeps a hillock from being measured


class Findings(NamedTuple):
    """The `scan` as it was measured, and its `hillocks` or else the `reason` for having none."""

    scan: Scan
    hillocks: list[Hillock]
    reason: str = ""

    @property
    def whole(self) -> list[Hillock]:
        return [each for each in self.hillocks if not each.flaw]


def examine(scan: Scan, hint: Array | None = None) -> Findings:
    """The `survey` of the scan without its scars.

    Where steps show as lines, those along the scan lines can pass for scars. So if the removal
    leaves no whole hillock, one in the scan as it was is taken, provided that it has the same
    facets as far as both have them.
    """
    mended = _findings(without_scars(scan), hint)
    if not mended.scan.scarred or mended.whole:
        return mended
    original = _findings(scan, hint)
    if original.whole:
        agree = any(_includes(a, b) for a in original.whole for b in mended.hillocks)
        return original if agree else mended
    return original if mended.scan.scarred < FEW_SCARS else mended


def _findings(scan: Scan, hint: Array | None) -> Findings:
    try:
        return Findings(scan, survey(scan, hint))
    except InputError as error:
        return Findings(scan, [], str(error))


def _includes(whole: Hillock, part: Hillock) -> bool:
    return all(
        any(
            abs(wrapped(a.normal - b.normal)) < np.radians(3)
            and abs(a.spacing / b.spacing - 1) < 0.05
            for a in whole.facets
        )
        for b in part.facets
    )


def survey(scan: Scan, hint: Array | None = None) -> list[Hillock]:
    """Those with a sound facet, the largest first. One is also sought at the point `hint`.

    Lengths are in pixel widths, and points as in `Scan.to_plane`. Raises InputError with the
    reason if there are none.
    """
    values = clean.without_blanks(scan.values)
    known = values[~np.isnan(values)]
    if len(known) < SIDES[0] ** 2 / 2 or known.min() == known.max():
        raise InputError("the image is flat or empty: it shows no steps")
    low, high = np.quantile(known, [0.01, 0.99])
    span = (high - low) or np.ptp(known)
    raw = np.clip((values[::-1] - low) / span, -100, 100)
    if not any(np.any(np.abs(np.diff(raw, 2, axis)) > 1e-5) for axis in (0, 1)):
        raise InputError("the image is flat: it shows no steps")
    values = clean.levelled(raw)
    found: list[Hillock] = []
    for scale in _scales(scan):
        sure = sum(each.area for each in found if each.arms is not None)
        slow = scan.extent.max() / scale > WORKING_SIDE
        if sure > len(known) * scan.aspect / 4 or (slow and any(not each.flaw for each in found)):
            break
        columns, rows = np.round(scan.extent / scale).astype(int)
        view = View.of(*(clean.resampled(each, (rows, columns)) for each in (values, raw)))
        for each in _hillocks(view, [] if hint is None else [hint / scale - 0.5]):
            step = each.step and span * each.step
            found.append(replace(each, center=each.center + 0.5, step=step).scaled(scale))
    if not any(each.facets for each in found):
        raise InputError(why_no_facet(clean.filled(values), [each.flaw for each in found]))
    return sorted(_distinct(found), key=lambda each: -each.area)


def _scales(scan: Scan) -> list[float]:
    """The pixel sizes to try: coarser ones suit blurred steps, and finer ones close steps."""
    longer = scan.extent.max()
    scales = max(min(1, scan.aspect), longer / FINEST_SIDE) * 2.0 ** np.arange(5)
    scales = scales[scan.extent.min() / scales >= SIDES[0]]
    if not len(scales):
        raise InputError("the image is too narrow to show a hillock")
    working = longer / scales <= WORKING_SIDE
    return [*scales[working][:3], *scales[~working][::-1]]


def _hillocks(view: View, hints: list[Array]) -> list[Hillock]:
    """Those with a facet, and those without whose center is beyond doubt."""
    found: list[Hillock] = []
    tried, patience = [np.full(2, np.inf)], PATIENCE
    for center in [*hints, *find_centers(view)]:
        if not patience or any(each.explains(view, center) for each in found):
            continue
        patience -= 1
        fan = Fan.of(view, center).centered(view)
        if fan.surrounds(*POSSIBLE) and np.hypot(*(fan.center - tried).T).min() > CORE:
            tried.append(fan.center)
            hillock = measure_around(view, fan)
            found += [hillock] if hillock else []
            patience = PATIENCE if hillock and len(hillock.facets) > 2 else patience
    return found


def _distinct(found: list[Hillock]) -> list[Hillock]:
    """Without the hollows between hillocks, and without a lesser view of a better one."""
    kept: list[Hillock] = []
    for each in sorted(found, key=lambda each: -each.merit * (0.7 if each.flaw else 1)):
        if each.facets and not any(_repeats(each, better) for better in kept):
            kept.append(each)
    return [each for each in kept if each.arms or each.is_pit == kept[0].is_pit]


def _repeats(one: Hillock, better: Hillock) -> bool:
    lesser = len(one.facets) < len(better.facets)
    share = 0.5 if better.arms is None else 1  # a clean spiral has no room for scraps of another
    reach = share * better.area**0.5 if lesser else (4 if one.flaw else 2) * better.spacing
    return np.hypot(*(one.center - better.center)) < reach
