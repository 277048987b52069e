"""Fitting keys of a case to measured growth rates, and saying how far the two differ."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analysis.adjustment import Adjustment, adjust
from ..analysis.regression import regress
from ..arrays import Array
from ..errors import ComputationError, InputError
from ..face.causes import listed
from ..face.physics import EXPONENTS
from ..face.table import leaves
from ..readers.series_file import Series
from .curve_points import CurvePoints
from .seeds import Row

OF_THE_LAW = ("parameters.", "law.", "layers.", "output.step_height")  # all that exact rates feel
NUMERICAL = ("mesh.", "solver.", "time.", "seed")
MOST_SIMULATED = 6  # keys


def starting_values(points: CurvePoints, keys: Sequence[str], measured: Series) -> dict[str, float]:
    """The case's own values of the keys. Refuses a fit that cannot be made."""
    known, start = dict(leaves(points.case.tables)), {}
    for key in keys:
        value = known.get(key, known.get(key.lower()))
        if key.lower() == "law.force" or key in start:
            raise InputError(f"--fit {key}: this key is listed twice, or is the curve's own axis")
        if value is None:
            hint = f"parameters.{key}" if f"parameters.{key}" in known else None
            advice = f"did you mean {hint}?" if hint else "give it a value to start from"
            raise InputError(f"--fit {key}: the case has no such number; {advice}")
        if type(value) not in (int, float) or key.endswith((".sides", ".multiplicity")):
            raise InputError(
                f"--fit {key}: only a number that can vary smoothly is fitted. In a formula, "
                "name that number under [parameters], and fit parameters.NAME"
            )
        if not points.exact and key.lower().startswith(NUMERICAL):
            raise InputError(
                f"--fit {key}: this key sets how a rate is computed, and is no physics"
            )
        if points.exact and not key.lower().startswith(OF_THE_LAW):
            raise InputError(f"--fit {key}: a single spiral's rate does not depend on this key")
        start[key] = float(value)
    if len(measured.forces) < len(keys) + (measured.errors is None):
        raise InputError(
            f"--fit: {len(measured.forces)} measured points are too few for {len(keys)} values "
            "and their uncertainties"
        )
    if not measured.speeds.any():
        raise InputError("--fit: all measured speeds are 0, so they fix no value")
    if not points.exact and len(keys) > MOST_SIMULATED:
        raise InputError(f"--fit: simulations are fitted with at most {MOST_SIMULATED} keys")
    if points.dies_by_chance:
        raise InputError(
            "--fit: among random stoppers that stay for ever, a spiral sooner or later dies by "
            "chance, so it has no steady rate to fit. Give stoppers.lifetime"
        )
    return start


def fit_keys(
    points: CurvePoints, start: dict[str, float], measured: Series, shown: bool
) -> Adjustment:
    """Collective: every rank takes the same steps, since all get the same rates."""
    forces, which = np.unique(measured.forces, return_inverse=True)
    bounds = [EXPONENTS if key.endswith("kinetic_exponent") else (-np.inf, np.inf) for key in start]
    first, rounds, worked = np.array(list(start.values())), itertools.count(1), False

    def sample(trials: Array) -> tuple[Array, Array]:
        """A force with several measurements shares one run, whose noise they cannot average."""
        nonlocal worked
        changes = [dict(zip(start, values, strict=True)) for values in trials.tolist()]
        if shown and not points.exact:
            print(f"Points to simulate for the next round: {len(forces) * len(trials)}", flush=True)
        speeds, errors, trouble = points.sample(forces.tolist(), changes)
        if shown and not points.exact and np.isnan(speeds).any():
            print(f"Some trials gave no rate, as {trouble}", flush=True)
        if not (worked := worked or bool(np.isfinite(speeds).all(axis=1).any())):
            raise ComputationError(f"cannot start the fit: {trouble}")
        return speeds[:, which], (errors * np.sqrt(np.bincount(which)))[:, which]

    def progress(best: Array, low: Array, high: Array) -> None:
        parts = [
            f"{key} is near {value:.4g}, by runs from {min(ends):.4g} to {max(ends):.4g}"
            for key, value, *ends in zip(start, best, low, high, strict=True)
        ]
        if shown:
            print(f"Round {next(rounds)} of the fit: {'; '.join(parts)}.", flush=True)

    data = measured.speeds, measured.errors
    if points.exact:
        return adjust(lambda values: sample(values[None])[0][0], *data, first, bounds)
    return regress(sample, *data, first, bounds, progress)


def describe_fit(start: dict[str, float], found: Adjustment) -> dict[str, Any]:
    """The entries of curve.json. An uncertainty of None is an infinite one."""
    keys, spreads = list(start), found.uncertainties.tolist()
    fitted = {
        key: {
            "value": value,
            "uncertainty": spread if spread < np.inf else None,
            "confidence": found.confidence,
            "start": start[key],
            "converged": found.converged and not idle,
        }
        for key, value, spread, idle in zip(
            keys, found.values.tolist(), spreads, found.idle, strict=True
        )
    }
    doubts = [
        f"the data cannot tell {keys[i]} and {keys[j]} apart (correlation "
        f"{found.correlations[i, j]:+.3f}); measure one of them otherwise, and fit the other"
        for i, j in found.confounded
    ]
    named = {keys[k] for pair in found.confounded for k in pair}
    settled = [key for key in keys if fitted[key]["converged"] and key not in named]
    if free := [key for key in settled if fitted[key]["uncertainty"] is None]:
        doubts.append(
            f"{listed(free)} is not determined: a wide range of values fits about as well, or "
            "other keys can make up for it"
        )
    if idle_keys := list(itertools.compress(keys, found.idle)):
        doubts.append(
            f"the fit did not move {listed(idle_keys)} to a minimum: near the best value found, "
            "the model's rates do not change with it. Start from another value"
        )
    elif not found.converged:
        doubts.append("the fit did not converge; start it from the best values found, or others")
    doubts += [
        f"{key} is at an end of its range, so its uncertainty holds on one side only"
        for key in settled
        if key.endswith("kinetic_exponent")
        and np.isclose(fitted[key]["value"], EXPONENTS, 0.01).any()
    ]
    return {"fitted": fitted, "correlations": found.correlations.tolist(), "warnings": doubts}


def misfit(rows: Sequence[Row], speed: str, measured: Series, fitted: int) -> dict[str, Any] | None:
    """At those measured forces for which the rows have a rate. `fitted` counts the fitted keys."""
    model = {row["force"]: row[speed] for row in rows}
    differences = np.array([model.get(force) for force in measured.forces], float) - measured.speeds
    compared = np.isfinite(differences)
    if not compared.any():
        return None
    differences, speeds = differences[compared], measured.speeds[compared]
    rms, size = (float(np.sqrt(np.mean(each**2))) for each in (differences, speeds))
    chi_square = None
    if measured.errors is not None and len(speeds) > fitted:
        weighted = differences / measured.errors[compared]
        chi_square = float(weighted @ weighted / (len(speeds) - fitted))
    return {
        "points": len(speeds),
        "rms": rms,
        "relative_rms": rms / size if size else None,
        "largest": float(differences[np.abs(differences).argmax()]),
        "reduced_chi_square": chi_square,
    }
