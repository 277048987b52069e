"""What `fespiral curve` prints, from the contents of curve.json."""

from pathlib import Path
from typing import Any

from ..model.units import speed_symbol
from .report import format_table

COLUMNS = ("force", "growth_rate", "growth_rate_error", "normal_speed", "method")


def describe_curve(summary: dict[str, Any], folder: Path) -> str:
    rows, units = summary["points"], summary["units"]
    speed = speed_symbol(units["length"], units["time"])
    lines = [
        format_table(rows, COLUMNS + (("seeds", "died") if "seeds" in rows[0] else ())),
        f"growth_rate is in {speed_symbol('steps', units['time'])}, and normal_speed in {speed}.",
    ]
    if stopped := [row for row in rows if row["growth_rate"] == 0 and row["note"]]:
        lines.append(f"The rate is 0 where {max(stopped, key=lambda r: abs(r['force']))['note']}.")
    for key, fitted in summary["fitted"].items():
        spread = fitted["uncertainty"]
        doubt = "(not determined)" if spread is None else f"+- {spread:.2g}"
        lines.append(f"Fitted {key} = {fitted['value']:.5g} {doubt}")
    if misfit := summary["misfit"]:
        line = f"Misfit at {misfit['points']} measured points: {misfit['rms']:.3g} {speed} rms"
        if misfit["relative_rms"] is not None:
            line += f", or {misfit['relative_rms']:.1%} of their rms speed"
        if misfit["reduced_chi_square"] is not None:
            line += f"; reduced chi-square {misfit['reduced_chi_square']:.3g}"
        lines.append(f"{line}.")
    lines.append(f"Results are in {folder}: curve.csv, curve.json and curve.png.")
    return "\n".join(lines)
