"""What an error costs on the triangle case, and how fast it falls."""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import matplotlib.figure
import numpy as np

import fespiral
from fespiral.output.charts import use_log_scale
from fespiral.output.figures import COLOURS, save

from . import process
from .exact import LOPSIDED
from .figure import Figure, at_least, at_most

FACTORS = 2.8, 2, 1.4, 1, 0.7, 0.5  # of the default mesh settings
TARGETS = (0.01, 2), (0.005, 30)  # an error, and the multiple of B that it may take
SHAPES = {"triangle": {"sides": 3}, "square": {"sides": 4}, "lopsided pentagon": LOPSIDED}

Point = tuple[float, float]  # seconds and A


def baseline(program: Path | None, s: int) -> Point:
    """`program S OUT` must write float64 rows (x, y, u) at t = 0.8 for the spacing 0.02/S."""
    if program is None:
        mesh = {"mesh.size": 0.02 / s, "mesh.core_size": 0.02 / s, "mesh.core_radius": 0.04 / s}
        run = process.run({**mesh, "time.step": 0.0008 / s, "solver.scheme": "paper"})
        return run.seconds, run.error
    with tempfile.NamedTemporaryFile() as out:
        seconds, _ = process.timed(program.absolute(), s, out.name)
        x, y, u = np.fromfile(out.name).reshape(-1, 3).T
    turns = np.arctan2(y, x) / (2 * np.pi)
    exact = fespiral.track("triangle").heights(0.8, np.column_stack([x, y]))
    return seconds, np.abs(np.rint(turns + np.floor(u / (2 * np.pi) - turns) - exact)).mean()


def time_to_error(program: Path | None, grids: int, picture: Path) -> Iterator[Figure]:
    # A shared machine's speed drifts, so the closest race is run in turns, and its median taken.
    pairs = [(baseline(program, 1), process.run({})) for _ in range(3)]
    ratios = [run.seconds / seconds for (seconds, _), run in pairs]
    first, default = pairs[np.argsort(ratios)[1]]
    listed = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    yield Figure("default settings over the baseline, three times", listed, "", True)
    runs = {each: default if each == 1 else process.run(process.scaled(each)) for each in FACTORS}
    theirs = [first, *(baseline(program, s) for s in range(2, grids + 1))]
    for s, (seconds, error) in enumerate(theirs, 1):
        yield Figure(f"baseline at s = {s}", f"A = {error:.3f} in {seconds:.1f} s", "", True)
    unit = theirs[0][0]
    _draw(picture, [(run.seconds, run.error) for run in runs.values()], theirs, program is None)

    tolerance = fespiral.load_case("triangle").settings.tolerance

    @functools.cache
    def tight(factor: float) -> float:
        return process.run({**process.scaled(factor), "solver.tolerance": tolerance / 10}).error

    def counts(factor: float, error: float) -> bool:
        loose = runs[factor].error
        return loose <= error and abs(tight(factor) / loose - 1) < 0.1

    for error, limit, factors in [(0.025, 0.3, [1]), *((*each, FACTORS) for each in TARGETS)]:
        factor = next((each for each in factors if counts(each, error)), None)
        if factor is None:
            yield Figure(f"A ≤ {error}", "not reached", f"≤ {limit} B", False)
            continue
        run = runs[factor]
        detail = f"A = {run.error:.4f}, or {tight(factor):.4f} with a tenth of the tolerance"
        label = f"A ≤ {error}: mesh × {factor}, {run.seconds:.1f} s, {detail}"
        yield at_most(label, run.seconds / unit, limit, " B")

    iterations = [run.summary["iterations_per_step"] for run in runs.values()]
    listed = ", ".join(f"{each:.1f}" for each in iterations)
    met = max(iterations) <= 12 and iterations[-1] <= 1.1 * iterations[FACTORS.index(1)]
    yield Figure("iterations a step, from coarse to fine", listed, "≤ 12, not growing", met)


def orders() -> Iterator[Figure]:
    for name, wulff in SHAPES.items():
        with tempfile.TemporaryDirectory() as folder:
            case = fespiral.load_case("triangle", {"law.wulff": wulff, "output.every": 0.8})
            rows = fespiral.study(case, 3, folder)
        sizes, errors = np.array([(row["size"], row["area_error"]) for row in rows]).T
        label = f"order of A, {name}: {', '.join(f'{error:.4f}' for error in errors)}"
        yield at_least(label, np.polyfit(np.log(sizes), np.log(errors), 1)[0], 0.9)


def _draw(path: Path, ours: list[Point], theirs: list[Point], own_baseline: bool) -> None:
    figure = matplotlib.figure.Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds, whole process on one core", ylabel="area error A")
    axes.plot(*np.array(ours).T, "o-", color=COLOURS[0], label="fespiral")
    axes.annotate("default", ours[FACTORS.index(1)], (6, 6), textcoords="offset points")
    label = 'scheme = "paper"' if own_baseline else "the paper's finite differences"
    axes.plot(*np.array(theirs).T, "s-", color=COLOURS[1], label=label)
    use_log_scale(axes, "xy")
    axes.legend(loc="center right")
    path.parent.mkdir(parents=True, exist_ok=True)
    save(figure, path, dpi=100)
