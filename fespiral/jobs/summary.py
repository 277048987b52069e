"""The contents of summary.json."""

import math
from typing import Any

import numpy as np

from ..analysis.accuracy import area_error, distance_error
from ..analysis.curves import all_segments, step_curves
from ..analysis.growth import step_spacings
from ..analysis.shares import shares
from ..analysis.sources import EARLY
from ..analysis.train import step_speeds, terrace_widths
from ..arrays import Array
from ..case.case import Case
from ..case.display import count_signs
from ..case.tracked import exact_growth_rate, free_step_speed
from ..errors import warn
from ..mesh.grading import Grading
from ..model.formula import Formula
from ..model.shapes import TURN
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
TOO_COARSE = "the growth rate misses the exact"
TOGETHER = 10.0  # critical lengths, or half a terrace: centers this close make one hillock


def summarize(simulation: Simulation, status: str, timings: dict[str, float]) -> dict[str, Any]:
    """What is known without looking at the fields."""
    case, history, growth = simulation.case, simulation.history, simulation.growth_rate()
    iterations, train = history["iterations"], dict[str, Any]()
    if case.train:
        free = None if simulation.changed_by else free_step_speed(case)
        rate, error = (growth.rate, growth.uncertainty) if growth else (None, None)
        train = {**step_speeds(rate, error, case.train.terrace, free), "terraces": []}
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
        **train,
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
        peak = snapshot.points[np.argmax(sign * snapshot.levelled())]  # at the leading center
        apex = np.argmin(np.hypot(*case.topology.shortest(case.centers.positions - peak).T))
        shape = case.laws[0].mobility.hull()
        shape = shape if sign > 0 else shape.negated()
        position = case.centers.positions[apex]
        spacings = step_spacings(step_curves(snapshot), position, shape, len(case.laws))
        found["apex"] = {"center": int(apex), "position": position.tolist()}
        found["facets"] = [_facet(*each, case.step_height) for each in spacings]
        found["sources"] = _sources(simulation, snapshot, sign)
        _check_rate(simulation, int(apex), sign)
    elif case.train:
        widths = terrace_widths(all_segments(snapshot), case.train).T
        found["terraces"] = [{"width": each.mean(), "scatter": each.std()} for each in widths]
        _check_death(simulation)
    elif not case.makes_steps:
        _check_supply(simulation)
    if tracked:
        distance = distance_error(snapshot, tracked, case.domain)
        found["area_error"] = area_error(snapshot, tracked, case.domain)
        found["distance_error"] = distance if math.isfinite(distance) else None
    return found


def _facet(normal: float, widths: Array, step_height: float) -> dict[str, float | None]:
    mean = float(widths.mean()) if len(widths) else None
    return {
        "normal": normal,
        "step_spacing": mean,
        "step_spacing_scatter": mean and float(widths.std()),
        "slope": mean and step_height / mean,
    }


def _check_death(simulation: Simulation) -> None:
    """A step of finite length meets, sooner or later, a chain of stoppers that holds it."""
    growth, rise = simulation.growth_rate(), abs(simulation.history["mean_height"][-1])
    if growth and not growth.rate and rise > 1 and simulation.case.course.random:
        warn(
            f"the train crossed {rise:.3g} terraces before it was pinned for good. Longer steps, "
            "on a larger face, would be pinned later or never"
        )


def _check_supply(simulation: Simulation) -> None:
    """Warn if a train of steps has run out, which would pass for a slow or a dead face."""
    case, mesh = simulation.case, simulation.case.numerics.mesh
    if isinstance(case.initial, Formula):
        is_train = np.ptp(case.initial(case.domain.outline, 0.0)) > 2 * TURN
    else:
        is_train = isinstance(case.initial, tuple) and sum(not s.closed for s in case.initial) > 1
    if case.open and isinstance(mesh, Grading):
        ended = case.speed * simulation.time > mesh.collar
    else:
        ended = simulation.growth_rate() is not None
    if is_train and ended and not case.torus:
        warn(
            "no new steps follow this train, so the face runs out of them, and its growth rate "
            'says nothing of their speed. For an endless train, use domain.boundary = "periodic" '
            "and domain.steps"
        )


def _sources(simulation: Simulation, snapshot: Snapshot, sign: int) -> list[dict[str, Any]]:
    """Each group of close centers, with its own rate and its share of the face; largest first."""
    case, centers, topology = simulation.case, simulation.case.centers, simulation.case.topology
    reach = TOGETHER * max(each.length for each in case.scales)
    groups = topology.groups(centers.positions, reach, case.metric)
    early, late = simulation.center_rates()
    if simulation.changed_by or any("t" in law.force.variables for law in case.laws):
        early[:] = np.nan  # it was that of another force
    sources = []
    for group, share in enumerate(shares(snapshot, case.metric, groups, sign, reach)):
        members = np.flatnonzero(groups == group)
        first, places = centers.positions[members[0]], centers.positions[members]
        middle = topology.wrapped(first + topology.shortest(places - first).mean(axis=0))
        rate, before = late[members].mean(), early[members].mean()
        if not share:  # the steps of another source pass here, so the late rate is that one's
            rate = before if abs(before) < (1 - EARLY) * abs(rate) else np.nan
        sources.append(
            {
                "centers": members.tolist(),
                "position": middle.tolist(),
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
    if case.walls and _cuts_first_turn(case, apex, sign):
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
                f"{TOO_COARSE} {exact:.5g} by {miss / abs(exact):.1%}, far "
                "more than its uncertainty. The cells, the time step or the tolerance are too "
                "coarse; `fespiral study` shows which"
            )


def _cuts_first_turn(case: Case, apex: int, sign: int) -> bool:
    """A spiral's rate is set within its first turn, which the boundary must leave whole."""
    law, force = case.laws[0], sign * case.scales[0].drive
    period = exact_period(case.metric.law(law), force, case.centers.multiplicities[apex])
    first_turn = CLEAR_OF_WALL * period * law.velocity * force * law.mobility.hull().outline
    return not case.domain.contains(case.centers.positions[apex] + first_turn).all()
