"""From a scan of one hillock to a case."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..case.case import Case
from ..case.source import PathLike
from ..case.table import Table, assign, plain
from ..drafting import summary as report
from ..drafting.case_text import case_text
from ..drafting.draft import draft_case, rounded
from ..errors import InputError, blame, warn
from ..imaging.hillock import measure
from ..model.units import LENGTH_UNITS
from ..output.files import write_bytes, write_json
from ..output.folder import claimed
from ..parallel import Communicator, on_root, world
from ..readers.scan import Scan, as_values, known_unit
from ..readers.scan_file import read_scan

FILES = SUMMARY, OVERLAY, CASE = "fit.json", "overlay.png", "case.toml"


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
        """For each facet its `normal` in degrees, its `spacing` and that one's `uncertainty`."""
        return self.summary["facets"]

    def __str__(self) -> str:
        where = f"Results are in {self.folder}: see {OVERLAY}, then run {self.folder / CASE}."
        return f"{report.describe(self.summary)}\n{where}"


def fit(
    image: PathLike | Array,
    out: PathLike | None = None,
    *,
    pixel_size: float | None = None,
    center: Sequence[float] | None = None,
    speed: float | None = None,
    changes: Mapping[str, Any] | None = None,
    channel: str | None = None,
    overwrite: bool = False,
    comm: Communicator = None,
) -> Fit:
    """Measure the one polygonal hillock or pit in a scan, and write a case that reproduces it.

    Args:
        image: a height map (.gwy, .gsf, .npy, TIFF, a text matrix), a picture (PNG, JPEG), or an
            array with its rows from the top down.
        out: the folder for case.toml, overlay.png and fit.json; by default results/NAME-fit.
        pixel_size: the width of a pixel; by default the file's own, or else 1.
        center: the column and row of the dislocation; by default it is found.
        speed: that of the fastest facet, by default 1.
        changes: dotted keys of the case and their values, as for `--set`. The spacings are
            matched with the exponent, force and multiplicity that they give.
        channel: the title of the image in a .gwy file; by default that of the heights.
        overwrite: replace an earlier fit in `out`.
        comm: the MPI communicator, whose rank 0 does the work; by default all ranks.

    Returns:
        The measurements and the case.

    Raises:
        InputError: an argument or the file is at fault, `out` holds such files already, or the
            scan does not clearly show one hillock. The message gives the reason.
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
    options = {"--pixel-size": "pixel size", "--center": "center", "--speed": "time scale"}
    supplied = [quantity for option, quantity in options.items() if option in given]
    pixel, unit = _pixel_and_unit(scan, given, changes)
    speed, center = given.positive("--speed", 1.0), _center(scan, given)
    with blame(name):
        hillock = measure(scan, center).scaled(pixel)
    if abs(hillock.arms) > 1:
        warn(
            f"{abs(hillock.arms)} steps wind out of the center; the case takes them for one "
            "dislocation of that multiplicity, but they may come from several close together"
        )
    output: dict[str, Any] = {"step_height": 1.0, **({"length_unit": unit} if unit else {})}
    if hillock.step and scan.colours is None:
        both = unit and scan.value_unit
        factor = LENGTH_UNITS[scan.value_unit] / LENGTH_UNITS[unit] if both else 1.0
        output["step_height"] = float(f"{abs(hillock.step) * factor:.3g}")
    draft = draft_case(hillock, pixel * scan.extent, speed, output, changes)
    found = report.origins(scan, hillock, supplied, changes)
    summary = report.summarize(name, scan, pixel, hillock, draft, found)
    title = [f"The {summary['kind']} in {name}, as `fespiral fit` measured it"]
    text = case_text(title, draft.case.source.tables, report.case_notes(found, changes))

    from ..drafting.overlay import overlay_figure
    from ..output.figures import save

    figure = overlay_figure(scan, pixel, unit, hillock, draft.match.steps)
    with claimed(folder, None, FILES):
        _check_folder(folder, None, overwrite)
        write_json(folder / SUMMARY, summary)
        write_bytes(folder / CASE, text.encode(errors="replace"))
        save(figure, folder / OVERLAY, dpi=130)
    return Fit(folder, summary, draft.case)


def _check_folder(folder: Path, image: Path | None, overwrite: bool) -> None:
    existing = [folder / name for name in FILES if os.path.lexists(folder / name)]
    if not existing:
        return
    if image and os.path.realpath(image) in map(os.path.realpath, existing):
        raise InputError(f"{image} would be replaced by the results; choose another --out")
    if folder / SUMMARY not in existing:
        raise InputError(
            f"{existing[0]} is not from a fit and would be replaced; move it, or choose another "
            "folder with --out"
        )
    if not overwrite:
        raise InputError(f"{folder} already holds a fit. Use --overwrite, or another --out")


def _pixel_and_unit(scan: Scan, given: Table, changes: Mapping[str, Any]) -> tuple[float, str]:
    """A pixel's width in the case's unit: the file's, unless the user sets one."""
    tables: dict[str, Any] = {}
    for key, value in changes.items():
        if key.strip().lower() in ("output", "output.length_unit"):
            assign(tables, key, value)
    output = tables.get("output")
    unit = known_unit(str(output.get("length_unit", ""))) if isinstance(output, dict) else ""
    if not scan.pixel:
        return given.positive("--pixel-size", 1.0), unit
    own = scan.pixel[0]
    if unit and scan.unit:
        own *= LENGTH_UNITS[scan.unit] / LENGTH_UNITS[unit]
    pixel = given.positive("--pixel-size", rounded(own))
    if math.isclose(pixel, own, rel_tol=1e-3):
        return pixel, unit or scan.unit
    warn(f"--pixel-size {pixel:g} replaces the file's own, {own:g} {unit or scan.unit}".rstrip())
    return pixel, unit


def _center(scan: Scan, given: Table) -> Array | None:
    if "--center" not in given:
        return None
    point = scan.to_plane(*given.point("--center"))
    if np.any(point <= 0) or np.any(point >= scan.extent):
        rows, columns = scan.values.shape
        raise given.fail("--center", f"a column and row within the {columns} × {rows} pixels")
    return point
