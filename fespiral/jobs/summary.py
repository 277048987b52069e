"""The contents of summary.json."""

import math
from typing import Any

import numpy as np

from ..analysis.accuracy import area_error, distance_error
from ..analysis.curves import step_curves
from ..analysis.growth import step_spacings
from ..analysis.shares import group_centers, shares
from ..analysis.solution import combined
from ..analysis.sources import EARLY
from ..case.case import Case
from ..case.display import count_signs
from ..case.tracked import exact_growth_rate
from ..errors import warn
from ..output.snapshot import Snapshot
from ..reference.front import Front
from ..reference.steady import exact_period
from ..simulation.backend import versions
from ..simulation.simulation import Simulation

NO_RATE = (
    "The growth is not steady yet. Run longer: use --resume, a later time.end and "
    "time.until_steady = true, which stops as soon as the rate is known."
)
CLEAR_OF_WALL = 1.0  # in the distances between steps: a nearer natural boundary can bias the rate
MISSED = 3.0, 0.01  # a rate is warned of if it is off by so many of its errors, and by this share
TOGETHER = 10.0  # critical lengths, or half a terrace: centers this close make one hillock


def summarize(simulation: Simulation, status: str, timings: dict[str, float]) -> dict[str, Any]:
    """What is known without looking at the fields."""
    case, history, growth = simulation.case, simulation.history, simulation.growth_rate()
    iterations = history["iterations"]
    return {
        "name": case.name,
        "status": status,
        "time": simulation.time,
        "centers": count_signs(case.centers.multiplicities),
        "mesh": case.numerics.pattern,
        "nodes": simulation.nodes,
        "cells": simulation.cells,
        "collar_nodes": simulation.collar_nodes,
        "ranks": simulation.comm.size,
        "steps": len(history),
        "unconverged_steps": history.unconverged,
        "iterations_per_step": float(iterations.mean()) if len(history) else None,
        "mean_height": float(history["mean_height"][-1]) if len(history) else 0.0,
        "births": None if simulation.births is None else len(simulation.births),
        "growth_rate": growth and growth.rate,
        "growth_rate_uncertainty": growth and growth.uncertainty,
        "averaged": case.course.irregular,
        "exact_growth_rate": None if simulation.changed_by else exact_growth_rate(case),
        "steady": simulation.steady if case.until_steady else None,
        "growth_velocity": growth and growth.rate * case.step_height,
        "steady_since": growth and growth.since,
        "growth_rate_hint": simulation.standstill if growth else NO_RATE,
        "apex": None,
        "facets": [],
        "sources": [],
        "area_error": None,
        "distance_error": None,
        "reference_note": None,
        "plan": simulation.plan.summary(),
        "timings": {**timings, "total": sum(timings.values())},
        "versions": versions(),
        "case": case.tables,
    }


def measure(simulation: Simulation, snapshot: Snapshot, tracked: Front | None) -> dict[str, Any]:
    """What the final snapshot adds: the leading hillock or pit, and the errors."""
    case, found = simulation.case, dict[str, Any]()
    if len(case.centers):
        sign = 1 if simulation.history["mean_height"][-1] >= 0 else -1
        # u is the height in radians, to within a step, so it peaks at the leading center.
        peak = snapshot.points[np.argmax(sign * combined(snapshot.fields, snapshot.lift.turns))]
        apex = np.argmin(np.hypot(*(case.centers.positions - peak).T))
        shape = case.laws[0].mobility.hull()
        shape = shape if sign > 0 else shape.negated()
        position = case.centers.positions[apex]
        spacings = step_spacings(step_curves(snapshot), position, shape, len(case.laws))
        found["apex"] = {"center": int(apex), "position": position.tolist()}
        found["facets"] = [
            {"normal": normal, "step_spacing": gap, "slope": gap and case.step_height / gap}
            for normal, gap in spacings
        ]
        found["sources"] = _sources(simulation, snapshot, sign)
        _check_rate(simulation, int(apex), sign)
    if tracked:
        distance = distance_error(snapshot, tracked, case.domain)
        found["area_error"] = area_error(snapshot, tracked, case.domain)
        found["distance_error"] = distance if math.isfinite(distance) else None
    return found


def _sources(simulation: Simulation, snapshot: Snapshot, sign: int) -> list[dict[str, Any]]:
    """Each group of close centers, with its own rate and its share of the face; largest first."""
    case, centers = simulation.case, simulation.case.centers
    reach = TOGETHER * max(each.length for each in case.scales)
    groups = group_centers(case.metric.points(centers.positions), reach)
    early, late = simulation.center_rates()
    if simulation.changed_by or any("t" in law.force.variables for law in case.laws):
        early[:] = np.nan  # it was that of another force
    sources = []
    for group, share in enumerate(shares(snapshot, case.metric, groups, sign, reach)):
        members = np.flatnonzero(groups == group)
        rate, before = late[members].mean(), early[members].mean()
        if not share:  # the steps of another source pass here, so the late rate is that one's
            rate = before if abs(before) < (1 - EARLY) * abs(rate) else np.nan
        sources.append(
            {
                "centers": members.tolist(),
                "position": centers.positions[members].mean(axis=0).tolist(),
                "multiplicity": int(centers.multiplicities[members].sum()),
                "growth_rate": float(rate) if np.isfinite(rate) else None,
                "share": float(share),
            }
        )
    return sorted(sources, key=lambda source: -source["share"])


def _check_rate(simulation: Simulation, apex: int, sign: int) -> None:
    """Warn if the boundary biases the growth rate, or if that misses an exact one."""
    case, growth = simulation.case, simulation.growth_rate()
    if growth is None:
        return
    exact = None if simulation.changed_by else exact_growth_rate(case)
    if not case.open and _cuts_first_turn(case, apex, sign):
        if abs(growth.rate) * simulation.time >= 1:
            remedy = "a larger mesh" if case.mesh_file else 'domain.boundary = "open"'
            warn(
                f"the boundary cuts the first turn of the spiral at {case.centers.name(apex)}, "
                "which can bias the growth rate by several per cent. For that of a large face, "
                f"use {remedy}"
            )
    elif exact and not case.obstacles:
        miss = abs(growth.rate - exact)
        if miss > max(MISSED[0] * growth.uncertainty, MISSED[1] * abs(exact)):
            warn(
                f"the growth rate misses the exact {exact:.5g} by {miss / abs(exact):.1%}, far "
                "more than its uncertainty. The cells, the time step or the tolerance are too "
                "coarse; `fespiral study` shows which"
            )


def _cuts_first_turn(case: Case, apex: int, sign: int) -> bool:
    """A spiral's rate is set within its first turn, which the boundary must leave whole."""
    law, force = case.laws[0], sign * case.scales[0].drive
    period = exact_period(case.metric.law(law), force, case.centers.multiplicities[apex])
    first_turn = CLEAR_OF_WALL * period * law.velocity * force * law.mobility.hull().outline
    return not case.domain.contains(case.centers.positions[apex] + first_turn).all()
