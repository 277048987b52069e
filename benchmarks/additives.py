"""Endless trains among random stoppers. Lengths are in ρ, and times in ρ/v."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import morphological_gradient

import fespiral
from fespiral.analysis.averages import late_slope, mean_and_error
from fespiral.simulation.backend import load_firedrake

from .baseline import Baseline
from .figure import Figure, at_least, at_most, near, noted
from .settings import Changes
from .trains import advanced, face

POTAPENKO = 0.83  # the threshold among random points, over 2ρ√n


def train(size: tuple[float, float], steps: int, shape: str, **stoppers: Any) -> fespiral.Case:
    """On cells as large as the stoppers' radius."""
    return face(size, (steps, 0), shape, stoppers=stoppers, mesh={"size": stoppers["radius"]})


def until(case: fespiral.Case, end: float) -> fespiral.Simulation:
    return advanced(case.changed({"time": {"end": end}}))


def threshold(seed: int, radius: float, cell: float, changes: Changes, side: int = 6) -> float:
    """The force at which a round step gets around a torus of `side` spacings, over 2ρ√n.

    The force rises by 0.025 of that whenever the step has come to rest. The radius and the cell
    are in spacings.
    """
    case = train((2 * side, 2 * side), 1, "disc", spacing=2, radius=2 * radius)
    case = case.changed({"seed": seed, "mesh.size": 2 * cell, "time": {"end": 1000}} | changes)
    simulation, force, travelled = fespiral.Simulation(case), 0.6, 0.0
    strength = simulation.force = load_firedrake().Constant(force)
    while travelled < 2 * side:
        simulation.advance(simulation.time + 2)
        before, travelled = travelled, 2 * side * simulation.history["mean_height"][-1]
        if travelled - before < 0.01:
            strength.assign(force := force + 0.025)
    return force


def train_thresholds(changes: Changes) -> Iterator[Figure]:
    """The stoppers lie at the same places for any radius and cells, so few seeds compare those."""
    usual = [threshold(seed, 0.1, 0.1, changes) for seed in range(10)]
    label = f"the threshold over 2ρ√n on default settings; for points it is {POTAPENKO}"
    yield noted(label, "{:.2f} ± {:.2f}".format(*mean_and_error(usual)))
    for radius, cell in ((0.2, 0.1), (0.1, 0.05), (0.05, 0.05)):
        ratios = [threshold(seed, radius, cell, changes) / usual[seed] for seed in range(3)]
        label = f"over that, for the radius {radius} and cells of {cell} spacings"
        yield noted(label, "{:.2f} ± {:.2f}".format(*mean_and_error(ratios)))


def coverage(delay: float, changes: Changes, end: float = 100) -> tuple[float, float]:
    """The stoppers on the terraces of a train, and their number by 1 - exp(-age / τ).

    The ages are read from the heights on a grid, every few time steps. Places beside a step
    are left out, since a stopper there holds its own terrace open.
    """
    size, spacing, pixel = (40, 12), 2.0, 40 / 60
    case = train(size, 2, "disc", spacing=spacing, radius=0.4, adsorption_time=delay)
    case = case.changed({"law.force": 2.5, "time": {"end": end}} | changes)
    simulation, counts, expected = fespiral.Simulation(case), [], []
    last, bared = fespiral.height_map(simulation.snapshot(), 60)[0], np.zeros((18, 60))
    while (start := simulation.time) < end:
        simulation.advance(start + 3 * case.step)
        heights = fespiral.height_map(snapshot := simulation.snapshot(), 60)[0]
        bared[heights != last], last = (start + simulation.time) / 2, heights
        clear = morphological_gradient(heights, 5, mode="wrap") == 0
        shares = 1 - np.exp((bared[clear] - simulation.time) / delay)
        expected.append(shares.sum() * (pixel / spacing) ** 2)
        columns, rows = (snapshot.marks["stoppers"][:, :2].T / pixel).astype(int)
        counts.append(clear[rows, columns].sum())
    return float(np.mean(counts)), float(np.mean(expected))


def adsorption(changes: Changes) -> Iterator[Figure]:
    for delay in (2, 6, 20):
        yield near(f"the stoppers on the terraces, for τ = {delay}", *coverage(delay, changes), 5)
    case = train((36, 36), 1, "disc", spacing=6, radius=0.6).changed({"law.force": 0.6} | changes)

    def travel(delay: float) -> float:
        history = until(case.changed({"stoppers.adsorption_time": delay}), 200).history
        return 36 * history["mean_height"][-1]

    yield near("the way of a step for τ = 0.01, against τ = 0", travel(0.01), travel(0), 0.5)
    yield near("and for τ = 1e6, against a free step's", travel(1e6), 0.6 * 200, 0.5)


def bunching(changes: Changes, seeds: int = 3) -> Iterator[Figure]:
    """8 steps 12 apart. Stoppers 4.6 apart are as many as those that land on such a terrace."""

    def sizes(shape: str, cell: float, count: int, **stoppers: float) -> tuple[list[float], str]:
        case = train((96, 24), 8, shape, radius=0.6, **stoppers)
        case = case.changed({"law.force": 0.8, "mesh.size": cell} | changes)
        runs = [until(case.changed({"seed": seed}), 300).history for seed in range(count)]
        found = [each["bunch_size"][each["time"] > 250].mean() for each in runs]
        speeds = [12 / 0.8 * late_slope(each["time"], each["mean_height"]) for each in runs]
        listed = ", ".join(f"{each:.2f}" for each in found)
        return found, f"({listed}), at {np.mean(speeds):.2f} of the free speed"

    for shape in ("disc", "square"):
        plain, text = sizes(shape, 0.6, seeds, spacing=4.6)
        yield noted(f"{shape}: the bunch sizes without adsorption", text)
        found, text = sizes(shape, 0.6, seeds, spacing=2.4, adsorption_time=60)
        yield at_least(f"the least with it {text}", min(found), round(max(plain), 2))
    yield noted(
        "disc: on half the cells", sizes("disc", 0.3, 2, spacing=2.4, adsorption_time=60)[1]
    )


def covered_errors(changes: Changes) -> Iterator[Figure]:
    """The mesh's share of a curve's error bar, against a half and a third of the cells."""
    for shape, force in (("disc", 0.5), ("disc", 4), ("square", 0.7), ("turned triangle", 1.2)):
        case = train((24, 24), 2, shape, spacing=6, radius=0.6).changed(changes)
        case = case.changed({"law.force": force, "time.end": 180 / force, "time.precision": 1e-3})
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            (row,) = fespiral.curve(case, [force], folder, jobs=1)
        cells = 0.6, 0.3, 0.2
        runs = [until(case.changed({"mesh.size": cell}), case.end).history for cell in cells]
        ends = min(each["mean_height"][-1] for each in runs) * np.array([1 / 3, 1])
        usual, half, third = (np.ptp(np.interp(ends, h["mean_height"], h["time"])) for h in runs)
        limit = 3 * third - 2 * half  # of the time for one way, as the cells go to 0
        bar = (row["step_speed_error"] - row["step_speed_uncertainty"]) / row["step_speed"]
        label = f"{shape} at {row['relative_step_speed']:.2f} of the free speed: the mesh's error"
        yield at_most(label, 100 * (1 - usual / limit), round(100 * bar, 1), "%")


def fitted_spacings(changes: Changes, tries: int = 10) -> Iterator[Figure]:
    """A spacing of 5, from a start of 7, by the speeds at two forces. Each try has new seeds."""
    case = train((12, 18), 1, "disc", spacing=5, radius=0.9).changed({"output.grid": 0} | changes)
    case = case.changed({"time.end": 150, "time.precision": 0.2, "output.every": 1000})
    misses = 0
    for seed in range(1000, 1000 * (tries + 1), 1000):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            lines = ["force,step_speed,error"]
            for k, force in enumerate((0.9, 1.2), 1):
                growth = until(
                    case.changed({"seed": seed - k, "law.force": force}), 400
                ).growth_rate()
                assert growth
                lines.append(f"{force},{12 * growth.rate},{12 * growth.uncertainty}")
            (table := Path(folder, "speeds.csv")).write_text("\n".join(lines))
            start = case.changed({"seed": seed, "stoppers.spacing": 7})
            curve = fespiral.curve(start, [1], folder, measured=table, fit=["stoppers.spacing"])
        found = curve.fitted["stoppers.spacing"]
        yield noted(f"seed {seed}", f"{found['value']:.3g} ± {found['uncertainty'] or np.inf:.2g}")
        misses += not abs(found["value"] - 5) <= (found["uncertainty"] or np.nan)
    yield at_most(f"of {tries} fits, those that miss or give no uncertainty", misses, tries / 10)


def speed_curve(baseline: Baseline) -> Iterator[Figure]:
    """Ten points, with the runs for the mesh's error, on all cores."""
    forces = [0.2, 0.4, 0.45, 0.5, 0.6, 0.8, 1, 1.3, 1.7, 2.5]
    changes = {"parameters.c": 4 / 9, "time.precision": 0.03}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        started = time.perf_counter()
        rows = fespiral.curve(fespiral.load_case("additive-speeds", changes), forces, folder)
        seconds = time.perf_counter() - started
    for row in rows:
        own, whole = (row[f"step_speed_{each}"] / row["force"] for each in ("uncertainty", "error"))
        text = f"{row['relative_step_speed']:.3f} ± {own:.3f}; with the mesh ± {whole:.3f}"
        yield noted(f"over a free step's, at the force {row['force']:g}", text)
    yield baseline.at_most("ten step speeds to a standard error of 3%", seconds, 3)
