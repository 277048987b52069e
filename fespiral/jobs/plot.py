"""Figures from a finished or stopped run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..face.source import PathLike
from .result import Result

PANELS = 4


def plot(
    result: Result | PathLike, times: Sequence[float] | None = None, *, animation: bool = True
) -> list[Path]:
    """Write snapshots.png, snapshots.pdf and animation.gif to a run's folder.

    Args:
        result: a Result, or its folder.
        times: the snapshots are at the output times nearest to these; by default there are four,
            from first to last.
        animation: False leaves out animation.gif.

    Returns:
        The paths of the files.

    Raises:
        InputError: the folder holds no run or a damaged frame, or a time lies outside the run.
        ComputationError: a file cannot be written.
    """
    result = result if isinstance(result, Result) else Result(result)
    known = np.array(result.times)
    if not len(known):
        raise InputError(f"{result.folder} has no output times yet")
    wanted = np.linspace(0, known[-1], PANELS) if times is None else np.array(times, dtype=float)
    if not len(wanted) or not np.all((wanted >= 0) & (wanted <= known[-1] * (1 + 1e-9))):
        raise InputError(f"the times to plot must lie between 0 and {known[-1]:g}")
    from ..output import figures

    scene = figures.Scene(result.laws, result.length_unit, time_unit=result.time_unit)
    chosen = np.unique(np.abs(known - wanted[:, None]).argmin(axis=1))
    panel = figures.panel_figure([result.snapshot(index) for index in chosen], scene)
    paths = [result.folder / "snapshots.png", result.folder / "snapshots.pdf"]
    for path in paths:
        figures.save(panel, path, dpi=200)
    if animation:
        paths.append(result.folder / "animation.gif")
        figures.write_animation(paths[-1], result.snapshot, len(known), scene)
    return paths
