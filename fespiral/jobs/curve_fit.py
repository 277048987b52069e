"""Fitting keys of a case to measured growth rates, and saying how far the two differ."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analysis.adjustment import Adjustment, adjust
from ..arrays import Array
from ..errors import ComputationError, InputError
from ..face.causes import listed
from ..face.physics import EXPONENTS
from ..face.table import leaves
from ..readers.series_file import Series
from .curve_points import CurvePoints
from .seeds import Row

STEPS = {True: 1e-3, False: 0.03}  # relative, for derivatives of exact rates and of simulated ones
OF_THE_LAW = (
    "parameters.",
    "law.",
    "layers.",
    "output.step_height",
)  # all that an exact rate feels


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
        if points.exact and not key.lower().startswith(OF_THE_LAW):
            raise InputError(f"--fit {key}: a single spiral's rate does not depend on this key")
        start[key] = float(value)
    if len(measured.forces) < len(keys) + (measured.errors is None):
        raise InputError(
            f"--fit: {len(measured.forces)} measured points are too few for {len(keys)} values "
            "and their uncertainties"
        )
    return start


def fit_keys(points: CurvePoints, start: dict[str, float], measured: Series) -> Adjustment:
    """Collective: every rank takes the same steps, since all get the same rates."""
    forces = sorted(set(measured.forces.tolist()))
    known: dict[bytes, Array] = {}

    def residuals(values: Array) -> Array:
        if values.tobytes() not in known:
            rows = points(forces, dict(zip(start, values.tolist(), strict=True)), errors=False)
            if unsteady := [row["force"] for row in rows if row["normal_speed"] is None]:
                raise ComputationError(
                    f"cannot fit: at the force {unsteady[0]:g} no rate was found by time.end"
                )
            known[values.tobytes()] = _differences(rows, measured)
        return known[values.tobytes()] / (1.0 if measured.errors is None else measured.errors)

    bounds = [EXPONENTS if key.endswith("kinetic_exponent") else (-np.inf, np.inf) for key in start]
    first, weighted = np.array(list(start.values())), measured.errors is not None
    return adjust(residuals, first, bounds, STEPS[points.exact], weighted)


def describe_fit(start: dict[str, float], found: Adjustment) -> dict[str, Any]:
    """The entries of curve.json. An uncertainty of None is an infinite one."""
    keys, spreads = list(start), found.uncertainties.tolist()
    fitted = {
        key: {
            "value": value,
            "uncertainty": spread if spread < np.inf else None,
            "start": start[key],
        }
        for key, value, spread in zip(keys, found.values.tolist(), spreads, strict=True)
    }
    doubts = [
        f"the data cannot tell {keys[i]} and {keys[j]} apart (correlation "
        f"{found.correlations[i, j]:+.3f}); measure one of them otherwise, and fit the other"
        for i, j in found.confounded
    ]
    named = {keys[k] for pair in found.confounded for k in pair}
    if free := [key for key in keys if fitted[key]["uncertainty"] is None and key not in named]:
        doubts.append(
            f"the data do not determine {listed(free)}: near the values found, the rates do not "
            "depend on that, or other keys can make up for it"
        )
    if not found.converged:
        doubts.append("the fit did not converge; start it from other values")
    return {"fitted": fitted, "correlations": found.correlations.tolist(), "warnings": doubts}


def misfit(rows: Sequence[Row], measured: Series, fitted: int) -> dict[str, Any] | None:
    """At those measured forces for which the rows have a rate. `fitted` counts the fitted keys."""
    differences = _differences(rows, measured)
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


def _differences(rows: Sequence[Row], measured: Series) -> Array:
    """The model's speed less each measured one; nan where it has none."""
    speeds = {row["force"]: row["normal_speed"] for row in rows}
    return np.array([speeds.get(force) for force in measured.forces], float) - measured.speeds
