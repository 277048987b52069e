"""From a scan of a hillock to a case."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..case.case import Case
from ..drafting.case_text import case_text
from ..drafting.choice import choose
from ..drafting.draft import draft_case, rounded
from ..drafting.origins import case_notes, origins, pixel_origin, step_height
from ..drafting.summary import completed, describe, describe_refusal, summarize
from ..errors import InputError, warn
from ..face.source import PathLike
from ..face.table import Table, assign, plain
from ..imaging.hillock import Hillock
from ..imaging.sides import facing
from ..imaging.survey import FEW_SCARS, examine
from ..model.units import LENGTH_UNITS
from ..output.files import write_bytes, write_json, writing
from ..output.folder import claimed
from ..parallel import Communicator, on_root, world
from ..readers.scan import Scan, as_values, known_unit
from ..readers.scan_file import read_scan

FILES = SUMMARY, OVERLAY, CASE = "fit.json", "overlay.png", "case.toml"
OPTIONS = {"--pixel-size": "pixel size", "--center": "center", "--speed": "time scale"}


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit` found in a scan.

    Attributes:
        folder: holds case.toml, overlay.png and fit.json.
        summary: the contents of fit.json.
        case: the written case, ready to run or to change.
    """

    folder: Path
    summary: dict[str, Any] = field(repr=False)
    case: Case = field(repr=False)

    @property
    def center(self) -> list[float]:
        """The column and row of the center, in pixels from the top left."""
        return self.summary["center"]

    @property
    def facets(self) -> list[dict[str, Any]]:
        """For each facet its `normal` in degrees, its `spacing` and that one's `uncertainty`.

        A round hillock has none; its spacing is under `round` in the summary.
        """
        return self.summary["facets"]

    def __str__(self) -> str:
        where = f"Results are in {self.folder}: see {OVERLAY}, then run {self.folder / CASE}."
        return f"{describe(self.summary)}\n{where}"


def fit(
    image: PathLike | Array,
    out: PathLike | None = None,
    *,
    pixel_size: float | Sequence[float] | None = None,
    center: Sequence[float] | None = None,
    speed: float | None = None,
    changes: Mapping[str, Any] | None = None,
    channel: str | None = None,
    overwrite: bool = False,
    comm: Communicator = None,
) -> Fit:
    """Measure a hillock or pit in a scan, and write a case that reproduces it.

    Args:
        image: an instrument's file, a height map (.gwy, .gsf, .npy, TIFF, a text matrix), a
            picture, or an array with its rows from the top down.
        out: the folder for case.toml, overlay.png and fit.json; by default results/NAME-fit.
        pixel_size: the width of a pixel, or its width and height; by default the file's own, or 1.
        center: the column and row of the dislocation; by default it is found. It chooses
            one of several hillocks.
        speed: that of the fastest facet, by default 1.
        changes: dotted keys of the case and their values, as for `--set`. The spacings are
            matched with the exponent, force and multiplicity that they give.
        channel: the title or number of an image in a file of several; by default the heights.
        overwrite: replace an earlier fit in `out`. An incomplete one is always replaced.
        comm: the MPI communicator, whose rank 0 does the work; by default all ranks.

    Returns:
        The measurements and the case.

    Raises:
        InputError: an argument or the file is at fault, `out` holds such files already, or the
            scan does not clearly show one hillock. The message gives the reason. If the scan is
            at fault, `out` has the overlay and an incomplete fit.json, and no case.
        ComputationError: the files cannot be written.
    """
    path = Path(image) if isinstance(image, str | os.PathLike) else None
    name = path.name if path else "array"
    folder = Path("results", f"{Path(name).stem}-fit") if out is None else Path(out)
    options = {"--pixel-size": pixel_size, "--center": center, "--speed": speed}
    given = Table(plain({k: v for k, v in options.items() if v is not None}), "", options)

    def job() -> Fit:
        _check_folder(folder, path, overwrite)
        scan = read_scan(path, channel) if path else Scan(as_values(np.asanyarray(image)))
        return _fit(scan, name, given, changes or {}, folder, overwrite)

    return on_root(world() if comm is None else comm, job)


def _fit(
    scan: Scan, name: str, given: Table, changes: Mapping[str, Any], folder: Path, overwrite: bool
) -> Fit:
    supplied = [quantity for option, quantity in OPTIONS.items() if option in given]
    scan, pixel, unit = _calibrated(scan, given, changes)
    speed, center = given.positive("--speed", 1.0), _center(scan, given)
    scan, in_pixels, reason = examine(scan, center)
    hillocks, chosen = [each.scaled(pixel) for each in in_pixels], None
    try:
        if hillocks:
            chosen = choose(hillocks, None if center is None else pixel * center)
            reason = chosen.flaw
    except InputError as error:
        reason = str(error)
    if reason or not chosen:
        found = pixel_origin(scan, supplied)
        summary = summarize(name, scan, pixel, unit, hillocks, chosen, found) | {"reason": reason}
        drawn = [chosen] if chosen else hillocks
        _write(folder, overwrite, summary, None, (scan, pixel, unit, drawn, None))
        raise InputError(f"{describe_refusal(summary)}\nNo case was made; see {folder / OVERLAY}.")

    if center is not None and np.any(chosen.center != pixel * center):
        supplied.remove("center")
    _warn_of_doubts(scan, chosen)
    output: dict[str, Any] = {"step_height": step_height(scan, unit, chosen)[0]}
    output |= {"length_unit": unit} if unit else {}
    draft = draft_case(chosen, pixel * scan.extent, speed, output, changes)
    found = origins(scan, unit, chosen, supplied, changes)
    summary = completed(summarize(name, scan, pixel, unit, hillocks, chosen, found), draft)
    title = [f"The {summary['kind']} in {name}, as `fespiral fit` measured it"]
    text = case_text(title, draft.case.source.tables, case_notes(found, changes))
    _write(folder, overwrite, summary, text, (scan, pixel, unit, [chosen], draft.match.steps))
    return Fit(folder, summary, draft.case)


def _warn_of_doubts(scan: Scan, hillock: Hillock) -> None:
    if (arms := abs(hillock.arms or 0)) > 1:
        warn(
            f"{arms} steps wind out of the center; the case takes them for one "
            "dislocation of that multiplicity, but they may come from several close together"
        )
    if hillock.facets_along_lines and (hillock.step is None or scan.scarred >= FEW_SCARS):
        normals = " and ".join(facing(facet.normal) for facet in hillock.facets_along_lines)
        warn(
            f"the steps that face {normals} run along the scan lines, where scars can pass for "
            f"steps; check them in {OVERLAY}"
        )


def _write(
    folder: Path, overwrite: bool, summary: dict[str, Any], case: str | None, overlay: tuple
) -> None:
    """`overlay` has the arguments of `overlay_figure`. No earlier case stays beside the results."""
    from ..drafting.overlay import overlay_figure
    from ..output.figures import save

    figure = overlay_figure(*overlay)
    with claimed(folder, None, FILES):
        _check_folder(folder, None, overwrite)
        if case is None:
            with writing(folder / CASE):
                (folder / CASE).unlink(missing_ok=True)
        write_json(folder / SUMMARY, summary)
        if case is not None:
            write_bytes(folder / CASE, case.encode(errors="replace"))
        save(figure, folder / OVERLAY, dpi=130)


def _check_folder(folder: Path, image: Path | None, overwrite: bool) -> None:
    """An incomplete fit gives way to the next try, which needs no `overwrite`."""
    existing = [folder / name for name in FILES if os.path.lexists(folder / name)]
    if not existing:
        return
    if image and os.path.realpath(image) in map(os.path.realpath, existing):
        raise InputError(f"{image} would be replaced by the results; choose another --out")
    incomplete = _is_incomplete(folder / SUMMARY)
    if folder / SUMMARY not in existing or (incomplete and folder / CASE in existing):
        raise InputError(
            f"{existing[-1]} is not from a fit and would be replaced; move it, or choose another "
            "folder with --out"
        )
    if not (overwrite or incomplete):
        raise InputError(f"{folder} already holds a fit. Use --overwrite, or another --out")


def _is_incomplete(summary: Path) -> bool:
    try:
        return summary.is_file() and json.loads(summary.read_bytes())["complete"] is False
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _calibrated(scan: Scan, given: Table, changes: Mapping[str, Any]) -> tuple[Scan, float, str]:
    """The scan with the user's shape of a pixel, a pixel's width, and the case's unit.

    That is the file's, unless the user sets one.
    """
    tables: dict[str, Any] = {}
    for key, value in changes.items():
        if key.strip().lower() in ("output", "output.length_unit"):
            assign(tables, key, value)
    output = tables.get("output")
    unit = known_unit(str(output.get("length_unit", ""))) if isinstance(output, dict) else ""
    own = scan.pixel[0] if scan.pixel else 1.0
    if unit and scan.unit and scan.pixel:
        own *= LENGTH_UNITS[scan.unit] / LENGTH_UNITS[unit]
    if isinstance(given.values.get("--pixel-size"), list):
        width, height = map(float, given.point("--pixel-size"))
        if min(width, height) <= 0:
            raise given.fail("--pixel-size", "a positive width and height")
    else:
        width = given.positive("--pixel-size", rounded(own))
        height = width * scan.aspect
    if not scan.pixel:
        return replace(scan, unscaled_aspect=height / width), width, unit
    same = np.isclose([width, height], [own, own * scan.aspect], rtol=1e-3, atol=0)
    if not same.all():
        old = f"{own:g}" if scan.aspect == 1 else f"{own:g},{own * scan.aspect:g}"
        new = f"{width:g}" if width == height else f"{width:g},{height:g}"
        warn(f"--pixel-size {new} replaces the file's own, {old} {unit or scan.unit}".rstrip())
    unit = unit or (scan.unit if same.any() else "")
    return replace(scan, pixel=(width, height)), width, unit


def _center(scan: Scan, given: Table) -> Array | None:
    if "--center" not in given:
        return None
    point = scan.to_plane(*given.point("--center"))
    if np.any(point <= 0) or np.any(point >= scan.extent):
        rows, columns = scan.values.shape
        raise given.fail("--center", f"a column and row within the {columns} × {rows} pixels")
    return point
