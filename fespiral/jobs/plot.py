"""Figures from a finished or stopped run."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..case.load import make_case
from ..case.tracked import fair_reference
from ..errors import InputError, warn
from ..face.physics import read_step_height
from ..face.source import PathLike
from ..output.snapshot import Snapshot
from ..reference.front import Front
from .result import Result

if TYPE_CHECKING:
    from ..output.figures import Scene

PANELS = 4


def plot(
    result: Result | PathLike,
    times: Sequence[float] | None = None,
    *,
    animation: bool = True,
    superpose: bool = False,
    microscope: bool = False,
) -> list[Path]:
    """Write snapshots.png, snapshots.pdf and animation.gif to a run's folder.

    Args:
        result: a Result, or its folder.
        times: the snapshots are at the output times nearest to these; by default there are four,
            from first to last.
        animation: False leaves out animation.gif.
        superpose: also write superposed.png and .pdf, with the steps of those times in one frame,
            over the tracked ones if the run was measured against those.
        microscope: also write microscope.png, a view of the last of those times in false colour.
            The smooth movie microscope.gif then takes the place of animation.gif.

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
    snapshots = [result.snapshot(index) for index in chosen]
    drawn = {"snapshots": figures.panel_figure(snapshots, scene)}
    if superpose:
        from ..output.superposed import superposed_figure

        drawn["superposed"] = superposed_figure(snapshots, replace(scene, tracked=_tracked(result)))
    paths = []
    for name, figure in drawn.items():
        for suffix in ("png", "pdf"):
            paths.append(result.folder / f"{name}.{suffix}")
            figures.save(figure, paths[-1], dpi=200)
    if microscope:
        paths += _microscope(result, snapshots, scene, animation)
    elif animation:
        paths.append(result.folder / "animation.gif")
        figures.write_animation(paths[-1], result.snapshot, len(known), scene)
    return paths


def _microscope(
    result: Result, snapshots: Sequence[Snapshot], scene: "Scene", animation: bool
) -> list[Path]:
    from ..output import figures
    from ..output.microscope import FRAME_RISE, Microscope, in_between

    paths = [result.folder / "microscope.png"]
    view = Microscope(snapshots, scene, read_step_height(result.summary["case"]))
    view.show(snapshots[-1])
    figures.save(view.figure, paths[0], dpi=200)
    if animation:
        times, rises = np.array(result.times), np.zeros(1)
        if result.summary.get("steps"):
            heights = np.interp(times, result.history["time"], result.history["mean_height"])
            rises = np.abs(np.diff(heights))
        frames = in_between(result.snapshot, times, rises.sum())
        if result.summary.get("averaged"):  # interpolation would take bunches apart
            frames = map(result.snapshot, range(len(times)))
            if (most := rises.max(initial=0.0)) > 2 * FRAME_RISE:
                warn(
                    f"the face rises by up to {most:.2g} steps from frame to frame, so the movie "
                    f"will jump; lower output.every until that is {2 * FRAME_RISE:g}"
                )
        paths.append(result.folder / "microscope.gif")
        view.write_movie(paths[-1], frames)
    return paths


def _tracked(result: Result) -> Front | None:
    if result.summary.get("area_error") is None:
        return None
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # a file may have gone
        case = make_case(limits=False, **result.summary["case"])
        return fair_reference(case, result.times[-1])[0]
    return None
