"""Heights on a regular grid, for comparison with atomic force microscopy."""

from pathlib import Path

import numpy as np
from gsffile import write_gsf

from ..arrays import Array
from ..model.units import LENGTH_UNITS
from .files import replacing


def write_grids(folder: Path, heights: Array, bounds: Array, unit: str) -> None:
    """`heights[row, column]` has its rows along increasing y, and nan where there is no crystal.

    Gwyddion's format has its rows from the top down, cannot hold nan, and takes base SI units.
    """
    with replacing(folder / "heights.npy") as path:
        np.save(path, heights)
    metres = LENGTH_UNITS.get(unit, 1.0)
    (width, depth), (left, _), (_, top) = metres * np.ptp(bounds, axis=0), *(metres * bounds)
    header = {"XReal": width, "YReal": depth, "XOffset": left, "YOffset": -top}
    header = {key: float(value) for key, value in header.items()}
    units = {"XYUnits": "m", "ZUnits": "m"} if unit else {}
    with replacing(folder / "heights.gsf") as path:
        image = (metres * filled(heights)[::-1]).astype(np.float32)
        write_gsf(path, image, {**header, **units, "Title": "height"})


def filled(heights: Array) -> Array:
    """Each nan replaced by the nearest value."""
    gaps = np.isnan(heights)
    if gaps.all():
        return np.zeros_like(heights)
    if not gaps.any():
        return heights
    from scipy.ndimage import distance_transform_edt

    return heights[tuple(distance_transform_edt(gaps, return_distances=False, return_indices=True))]
