"""Endless trains among random stoppers. Lengths are in ρ, and times in ρ/v."""

import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.ndimage import morphological_gradient

import fespiral
from fespiral.analysis.averages import mean_and_error
from fespiral.simulation.backend import load_firedrake

from .figure import Figure, listed, noted, within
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
    found = [threshold(seed, 0.1, 0.1, changes) for seed in range(6)]
    label = f"threshold among random discs, over 2ρ/spacing; Potapenko's for points is {POTAPENKO}"
    yield noted(label, "{:.2f}±{:.2f}".format(*mean_and_error(found)))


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
    ratios = [np.divide(*coverage(delay, changes)) for delay in (2, 6, 20)]
    yield within("stoppers on the terraces, for three adsorption times", ratios, 5)


def bunching(changes: Changes, seeds: int = 3) -> Iterator[Figure]:
    """8 steps 12 apart. Stoppers 4.6 apart are as many as those that land on such a terrace."""

    def sizes(**stoppers: float) -> list[float]:
        case = train((96, 24), 8, "square", radius=0.6, **stoppers)
        case = case.changed({"law.force": 0.8} | changes)
        runs = [until(case.changed({"seed": seed}), 300).history for seed in range(seeds)]
        return [each["bunch_size"][each["time"] > 250].mean() for each in runs]

    plain, adsorbing = sizes(spacing=4.6), sizes(spacing=2.4, adsorption_time=60)
    measured = f"{listed(plain, '.1f')}; {listed(adsorbing, '.1f')}"
    label = "`bunch_size` without an adsorption time; with one"
    yield Figure(label, measured, "larger", min(adsorbing) > max(plain))


def covered_errors(changes: Changes) -> Iterator[Figure]:
    """The mesh's share of a curve's error bar, against a half and a third of the cells."""
    errors, bars = [], []
    for shape, force in (("disc", 0.5), ("square", 0.7), ("turned triangle", 1.2)):
        case = train((24, 24), 2, shape, spacing=6, radius=0.6).changed(changes)
        case = case.changed({"law.force": force, "time.end": 180 / force, "time.precision": 1e-3})
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            (row,) = fespiral.curve(case, [force], folder, jobs=1)
        cells = 0.6, 0.3, 0.2
        runs = [until(case.changed({"mesh.size": cell}), case.end).history for cell in cells]
        ends = min(each["mean_height"][-1] for each in runs) * np.array([1 / 3, 1])
        usual, half, third = (np.ptp(np.interp(ends, h["mean_height"], h["time"])) for h in runs)
        errors.append(
            1 - usual / (3 * third - 2 * half)
        )  # the time for one way, as the cells go to 0
        bars.append((row["step_speed_error"] - row["step_speed_uncertainty"]) / row["step_speed"])
    met = bool(np.all(np.abs(errors) <= bars))
    label = "mesh's error of three step speeds, against `curve`'s bars"
    yield Figure(label, listed(errors, "+.0%"), listed(bars, ".0%"), met)
