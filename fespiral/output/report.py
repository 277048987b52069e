"""What the commands print when they start and when they are done."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..case.case import Case
from ..case.display import describe_centers
from ..case.tracked import NO_DIFFUSION, can_track
from ..face.physics import read_center_tables
from ..face.table import Table
from ..mesh.triangulation import Triangulation
from ..model.units import speed_symbol
from ..reference.steady import exact_period

PATTERNS = {"lattice": " of a lattice along the facets", "rings": " in rings around the cores"}
SLOW_TURN = 1000  # time steps
MOST_SOURCES = 6  # that are printed
BY_CONSTRUCTION = "any agreement is by construction: the cores' correction is fitted to that rate"


def describe_start(case: Case) -> str:
    """Said before the work starts, so that a table that was misread costs no time."""
    read = f"{case.name}: read {describe_centers(case.centers.multiplicities)}"
    if case.standstill:
        return f"{read}\n  the growth rate will be 0: {case.standstill}"
    if len(case.centers) and (count := _period(case) / case.step) > SLOW_TURN:
        read += (
            f"\n  this will be slow: one turn of a spiral takes about {count:,.0f} time steps, "
            "and the cores' trials need several turns"
        )
        if can_track(case):
            read += "\n  `fespiral curve` gives the exact rate in seconds"
    return read


def describe_work(case: Case, nodes: int, now: float) -> str:
    """The size of a run that goes on from the time `now`."""
    steps = f"about {math.ceil((case.end - now) / case.step):,} time steps"
    if case.until_steady:
        count = math.ceil(_period(case) / case.step)
        layered = case.train or (case.makes_steps and not len(case.centers))
        what = "layer" if layered else "turn of a spiral"
        steps = f"about {count:,} time steps for each {what}, until the rate is steady"
    return f"{nodes:,} nodes; {steps}"


def _period(case: Case) -> float:
    """A slow facet makes a spiral's far longer than the rough one of the case's scales."""
    if not len(case.centers) or case.standstill:
        return case.period
    pairs = zip(case.laws, case.scales, strict=True)
    return max(exact_period(case.metric.law(law), each.drive, 1) / each.pace for law, each in pairs)


def is_by_construction(summary: dict[str, Any]) -> bool:
    """Whether a run's cores were corrected so as to give its exact rate."""
    areas = summary.get("plan", {}).get("core_areas") or []
    fitted = any(each["fitted"] for each in areas) and "diffusion" not in summary["case"]
    return fitted and bool(summary.get("exact_growth_rate") and summary["growth_rate"])


def describe_run(summary: dict[str, Any], folder: Path) -> str:
    tables = Table(summary["case"], "", summary["case"])
    multiplicities = read_center_tables(tables, folder)[0].multiplicities
    lines = [
        f"{summary['name']}: reached t = {summary['time']:g} in "
        f"{summary['timings']['total']:.1f} s, on {summary['nodes']:,} nodes"
        + PATTERNS.get(summary.get("mesh", ""), ""),
        f"  dislocations  {describe_centers(multiplicities)}",
        f"  time steps    {summary['steps']:,}, of {summary['iterations_per_step']:.1f} "
        f"iterations each; {summary['unconverged_steps']} did not converge",
        f"  mean height   {summary['mean_height']:+.4g} steps",
    ]
    if summary.get("births") is not None:
        lines.append(f"  births        {summary['births']:,}")
    rate, exact = summary["growth_rate"], summary.get("exact_growth_rate")
    lines += _describe_rate(summary)
    lines += _describe_train(summary)
    if exact and summary.get("free_step_speed") is None:
        ours = "" if rate is None else f"; ours differs by {rate / exact - 1:+.2%}"
        if is_by_construction(summary):
            ours += f"\n{'':16}({BY_CONSTRUCTION})"
        lines.append(f"  exact rate    {exact:.5g} in the whole plane{ours}")
    if summary["area_error"] is not None:
        errors = f"A = {_cell(summary['area_error'])}, D = {_cell(summary['distance_error'])}"
        lines.append(f"  errors        {errors}, against front tracking")
    elif (
        exact is not None
        and len(multiplicities)
        and summary.get("reference_note") not in (None, NO_DIFFUSION)
    ):
        lines.append(f"  errors        not measured: {summary['reference_note']}")
    lines += _describe_sources(summary)
    lines.append(f"Results are in {folder}: see final.png, or open surface.pvd in ParaView.")
    return "\n".join(lines)


def _describe_rate(summary: dict[str, Any]) -> list[str]:
    rate, spread = summary["growth_rate"], summary["growth_rate_uncertainty"]
    if rate is None:
        return ["  growth rate   not steady yet; time.until_steady = true runs until it is"]
    if not rate and summary["growth_rate_hint"]:
        return [f"  growth rate   0: {summary['growth_rate_hint']}"]
    output = summary["case"]["output"]
    length, time = output["length_unit"], output.get("time_unit", "")
    unit, digits = speed_symbol("steps", time), 5
    text = f"{rate:.5g} ± {spread:.2g} {unit} (`fespiral study` adds the error of the mesh)"
    if summary.get("averaged") and rate:
        since, digits = f"since t = {summary['steady_since']:.3g}", 4
        text = f"{rate:.4g} ± {spread:.2g} {unit} (mean and standard error {since})"
    speed = f"  normal speed  {summary['growth_velocity']:.{digits}g} {speed_symbol(length, time)}"
    return [f"  growth rate   {text}", *[speed] * bool(length)]


def _describe_train(summary: dict[str, Any]) -> list[str]:
    output, lines = summary["case"]["output"], []
    if (speed := summary.get("step_speed")) is not None:
        unit = speed_symbol(output["length_unit"], output.get("time_unit", ""))
        text = f"{speed:.4g} ± {summary['step_speed_uncertainty']:.2g} {unit}".rstrip()
        if (share := summary["relative_step_speed"]) is not None:
            text += f", which is {share:.4g} of a free step's"
        lines.append(f"  step speed    {text}")
    if len(widths := [each["width"] for each in summary.get("terraces", [])]) > 1:
        lines.append(f"  terraces      from {min(widths):.3g} to {max(widths):.3g} wide")
    return lines


def _describe_sources(summary: dict[str, Any]) -> list[str]:
    """A table of the largest hillocks, if there are several sources."""
    sources = summary.get("sources", [])
    if len(sources) < 2:
        return []
    rate = speed_symbol("steps", summary["case"]["output"].get("time_unit", ""))
    rows = [
        {
            "at": "({:.5g}, {:.5g})".format(*source["position"]),
            "centers": len(source["centers"]),
            "multiplicity": source["multiplicity"],
            rate: source["growth_rate"],
            "share of the face": f"{source['share']:.0%}",
        }
        for source in sources[:MOST_SOURCES]
    ]
    first, *rest = format_table(rows, list(rows[0])).splitlines()
    if len(sources) > MOST_SOURCES:
        rest.append(f"and {len(sources) - MOST_SOURCES} more in summary.json")
    return [f"  sources       {first}", *(" " * 16 + line for line in rest)]


def describe_mesh(mesh: Triangulation, has_collar: bool) -> str:
    sides, angles = mesh.side_lengths(), mesh.smallest_angles()
    collar = ", with the collar around the open window" if has_collar else ""
    return (
        f"{len(mesh.points):,} nodes, {len(mesh.triangles):,} triangles{collar}\n"
        f"  edge length      {sides.min():.3g} to {sides.max():.3g}\n"
        f"  smallest angle   {angles.min():.1f} degrees at worst, {np.mean(angles):.1f} on average"
    )


def format_table(rows: Sequence[dict[str, Any]], columns: Sequence[str]) -> str:
    cells = [list(columns)] + [[_cell(row[column]) for column in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in cells)


def _cell(value: Any) -> str:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
