"""What `fespiral curve` prints, from the contents of curve.json."""

from pathlib import Path
from typing import Any

from ..analysis.adjustment import ONE_DEVIATION
from ..model.units import speed_symbol
from .report import format_table

COLUMNS = ("force", "growth_rate", "growth_rate_error", "normal_speed", "method")
OF_TRAINS = (
    "force",
    "step_speed",
    "step_speed_uncertainty",
    "step_speed_error",
    "relative_step_speed",
)


def describe_curve(summary: dict[str, Any], folder: Path) -> str:
    rows, units = summary["points"], summary["units"]
    speed = speed_symbol(units["length"], units["time"])
    columns = COLUMNS
    legend = (
        f"growth_rate is in {speed_symbol('steps', units['time'])}, and normal_speed in {speed}."
    )
    if "step_speed" in rows[0]:
        columns = OF_TRAINS
        legend = f"Speeds are in {speed}. The error is the uncertainty plus that of the mesh."
    lines = [format_table(rows, columns + ("seeds", "died") * ("seeds" in rows[0])), legend]
    resting = [row for row in rows if row["growth_rate"] == 0 and row["method"] != "simulation"]
    if resting:
        lines.append(f"The rate is 0 where {max(resting, key=lambda r: abs(r['force']))['note']}.")
    lines += [_describe_fit(key, fitted) for key, fitted in summary["fitted"].items()]
    if misfit := summary["misfit"]:
        line = f"Misfit at {misfit['points']} measured points: {misfit['rms']:.3g} {speed} rms"
        if misfit["relative_rms"] is not None:
            line += f", or {misfit['relative_rms']:.1%} of their rms speed"
        if misfit["reduced_chi_square"] is not None:
            line += f"; reduced chi-square {misfit['reduced_chi_square']:.3g}"
        lines.append(f"{line}.")
    lines.append(f"Results are in {folder}: curve.csv, curve.json and curve.png.")
    return "\n".join(lines)


def _describe_fit(key: str, fitted: dict[str, Any]) -> str:
    value, spread = f"{key} = {fitted['value']:.5g}", fitted["uncertainty"]
    if not fitted["converged"]:
        return f"The fit did not converge. The best value that it found is {value}"
    if spread is None:
        return f"Fitted {value} (not determined)"
    level = f" ({fitted['confidence']:.0%} confidence)" * (fitted["confidence"] != ONE_DEVIATION)
    return f"Fitted {value} +- {float(f'{spread:.2g}'):g}{level}"
