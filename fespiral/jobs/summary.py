"""The contents of summary.json."""

import math
from typing import Any

import numpy as np

from ..analysis.accuracy import area_error, distance_error
from ..analysis.curves import step_curves
from ..analysis.growth import step_spacings
from ..analysis.snapshot import Snapshot, combined
from ..case.display import count_signs
from ..model.shapes import Polygon
from ..reference.tracking import TrackedSpiral
from ..simulation.backend import versions
from ..simulation.simulation import Simulation

NO_RATE = (
    "The growth is not steady yet. Run longer, with a later time.end and --resume: the steps must "
    "fill the domain, and then the face must rise by a few more steps."
)


def summarize(simulation: Simulation, status: str, timings: dict[str, float]) -> dict[str, Any]:
    """What is known without looking at the fields."""
    case, history, growth = simulation.case, simulation.history, simulation.growth_rate()
    iterations = history["iterations"]
    return {
        "name": case.name,
        "status": status,
        "time": simulation.time,
        "centers": count_signs(case.centers.multiplicities),
        "nodes": simulation.nodes,
        "cells": simulation.cells,
        "ranks": simulation.comm.size,
        "steps": len(history),
        "unconverged_steps": history.unconverged,
        "iterations_per_step": float(iterations.mean()) if len(history) else None,
        "mean_height": float(history["mean_height"][-1]) if len(history) else 0.0,
        "growth_rate": growth and growth.rate,
        "growth_rate_uncertainty": growth and growth.uncertainty,
        "growth_velocity": growth and growth.rate * case.step_height,
        "steady_since": growth and growth.since,
        "growth_rate_hint": None if growth else NO_RATE,
        "apex": None,
        "facets": [],
        "area_error": None,
        "distance_error": None,
        "timings": {**timings, "total": sum(timings.values())},
        "versions": versions(),
        "case": case.tables,
    }


def measure(
    simulation: Simulation, snapshot: Snapshot, tracked: TrackedSpiral | None
) -> dict[str, Any]:
    """What the final snapshot adds: the leading hillock or pit, and the errors."""
    case, found = simulation.case, dict[str, Any]()
    if len(case.centers):
        sign = 1 if simulation.history["mean_height"][-1] >= 0 else -1
        # u is the height in radians, to within a step, so it peaks at the leading center.
        peak = snapshot.points[np.argmax(sign * combined(snapshot.fields, snapshot.lift.turns))]
        apex = np.argmin(np.hypot(*(case.centers.positions - peak).T))
        shape = case.laws[0].mobility.hull()
        if sign < 0 and isinstance(shape, Polygon):  # a pit has the negated shape
            order = np.argsort(shape.listed)
            shape = Polygon.from_facets(shape.angles[order] + np.pi, shape.distances[order])
        position = case.centers.positions[apex]
        spacings = step_spacings(step_curves(snapshot), position, shape, len(case.laws))
        found["apex"] = {"center": int(apex), "position": position.tolist()}
        found["facets"] = [
            {"normal": normal, "step_spacing": gap, "slope": gap and case.step_height / gap}
            for normal, gap in spacings
        ]
    if tracked:
        distance = distance_error(snapshot, tracked, case.domain)
        found["area_error"] = area_error(snapshot, tracked, case.domain)
        found["distance_error"] = distance if math.isfinite(distance) else None
    return found
