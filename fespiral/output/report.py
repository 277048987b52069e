"""What the commands print when they start and when they are done."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..case.case import Case
from ..case.display import describe_centers
from ..mesh.triangulation import Triangulation


def describe_start(case: Case) -> str:
    """Said before the work starts, so that a table that was misread costs no time."""
    return f"{case.name}: read {describe_centers(case.centers.multiplicities)}"


def describe_run(summary: dict[str, Any], folder: Path) -> str:
    multiplicities = np.array([center["multiplicity"] for center in summary["case"]["centers"]])
    lines = [
        f"{summary['name']}: reached t = {summary['time']:g} in "
        f"{summary['timings']['total']:.1f} s, on {summary['nodes']:,} nodes",
        f"  dislocations  {describe_centers(multiplicities)}",
        f"  time steps    {summary['steps']:,}, of {summary['iterations_per_step']:.1f} "
        f"iterations each; {summary['unconverged_steps']} did not converge",
        f"  mean height   {summary['mean_height']:+.4g} steps",
    ]
    if summary["growth_rate"] is None:
        lines.append("  growth rate   not steady yet; to measure it, run longer")
    else:
        rate, spread = summary["growth_rate"], summary["growth_rate_uncertainty"]
        lines.append(f"  growth rate   {rate:.5g} +- {spread:.1g} steps per unit time")
    if summary["area_error"] is not None:
        errors = f"A = {_cell(summary['area_error'])}, D = {_cell(summary['distance_error'])}"
        lines.append(f"  errors        {errors}, against front tracking")
    lines.append(f"Results are in {folder}: see final.png, or open surface.pvd in ParaView.")
    return "\n".join(lines)


def describe_mesh(mesh: Triangulation) -> str:
    sides, angles = mesh.side_lengths(), mesh.smallest_angles()
    return (
        f"{len(mesh.points):,} nodes, {len(mesh.triangles):,} triangles\n"
        f"  edge length      {sides.min():.3g} to {sides.max():.3g}\n"
        f"  smallest angle   {angles.min():.1f} degrees at worst, {np.mean(angles):.1f} on average"
    )


def format_table(rows: Sequence[dict[str, Any]], columns: Sequence[str]) -> str:
    cells = [list(columns)] + [[_cell(row[column]) for column in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in cells)


def _cell(value: Any) -> str:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
