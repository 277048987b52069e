"""What a run writes once, from its last snapshot: the picture and the height grids."""

from pathlib import Path

from ..analysis.heights import height_map
from ..analysis.solution import Solution
from ..case.case import Case
from ..reference.front import Front
from .grids import write_grids


def write_final(folder: Path, snapshot: Solution, case: Case, tracked: Front | None) -> None:
    from . import figures  # Matplotlib loads on this rank only, and only if the run gets so far

    scene = figures.Scene(case.laws, case.length_unit, tracked, case.time_unit)
    figures.save(figures.final_figure(snapshot, scene), folder / "final.png")
    if case.grid:
        heights, bounds = height_map(snapshot, case.grid)
        write_grids(folder, case.step_height * heights, bounds, case.length_unit)
