"""Measuring the levels of a study: the rows of study.csv."""

from collections.abc import Sequence
from typing import Any

from ..analysis import convergence
from ..analysis.accuracy import Reference, areas_above_and_below, distance_error
from ..analysis.exact import Exact
from ..case.case import Case
from ..case.tracked import exact_growth_rate, fair_reference
from ..errors import InputError
from ..mesh.grading import Grading, equilateral_side
from ..output.snapshot import Snapshot
from ..output.study_report import BIASED, REFERENCES, Row
from ..reference.front import Front
from .result import Result
from .study_levels import Refinement

AGAINST = ("tracking", "finest", "previous")


class StudyTable:
    """`against` is one of AGAINST, or None for the `exact` solution or else the best that applies.

    `changed_by` names what Python adds to the cases.

    Raises InputError at once if there will be nothing to measure against.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        refinement: Refinement,
        against: str | None,
        exact: Exact | None,
        changed_by: str | None,
    ) -> None:
        self._cases, self._refinement, self._changed_by = cases, refinement, changed_by
        self._fronts: dict[float, tuple[Front | None, str | None]] = {}
        self._errors: dict[tuple[int, int | None, float], tuple[float, float, float]] = {}
        self._exact = exact
        if against not in (None, *AGAINST):
            raise InputError(f"--against must be one of {', '.join(AGAINST)}")
        # The error of the mesh would hide that of the time step from any other reference.
        alone = len(cases) == 1
        self._against = against or ("previous" if refinement.part == "time" and not alone else None)
        if against == "tracking" or (alone and not exact):
            if against not in (None, "tracking"):
                raise InputError(f"--against {against} needs --levels above 1")
            if objection := self._front(0.0 if cases[0].until_steady else cases[0].end)[1]:
                asked = "--against tracking" if against else "--levels 1"
                raise InputError(f"{asked} needs an exact solution of this case, but {objection}")

    def rows(self, results: Sequence[Result], cpu_seconds: Sequence[float | None]) -> list[Row]:
        """One for each of the levels that are finished."""
        time = _common_times(results)[-1]
        against, note = self._reference(time)
        ratio, rows = self._refinement.ratio, []
        areas, distances, rates = [], [], []
        for level, (case, result) in enumerate(zip(self._cases, results, strict=False)):
            summary = result.summary
            area, distance, ahead = self._measure(results, level, against, time) or (None,) * 3
            areas.append(area)
            distances.append(distance)
            rates.append(result.growth_rate)
            rate = convergence.estimate(rates, summary["growth_rate_uncertainty"] or 0.0, ratio)
            area_fit, distance_fit = (convergence.fit_order(e, ratio) for e in (areas, distances))
            row = {
                "level": level,
                "size": _size(case, summary["cells"]),
                "nodes": summary["nodes"],
                "area_error": area,
                "distance_error": distance,
                "order": convergence.last_order(areas, ratio),
                "iterations": summary["iterations_per_step"],
                "seconds": summary["timings"]["total"],
                "core_radius": max(case.core_radii.tolist(), default=None),
                "time_step": case.step,
                "unconverged_steps": summary["unconverged_steps"],
                "growth_rate": result.growth_rate,
                "reference": REFERENCES[against],
                "time": time,
                "exact_growth_rate": None if self._changed_by else exact_growth_rate(case),
                "growth_rate_order": rate.order,
                "extrapolated_growth_rate": rate.extrapolated,
                "growth_rate_error": rate.error,
                "verdict": rate.verdict,
                "reference_note": note,
                "distance_order": convergence.last_order(distances, ratio),
                "fitted_order": area_fit.order,
                "fitted_order_uncertainty": area_fit.uncertainty,
                "fitted_distance_order": distance_fit.order,
                "fitted_distance_order_uncertainty": distance_fit.uncertainty,
                "cpu_seconds": cpu_seconds[level],
                "tolerance": case.numerics.settings.tolerance,
                "core_correction": case.numerics.settings.core_correction,
                "refined": self._refinement.part,
                "area_ahead": ahead,
                "area_behind": None if area is None or ahead is None else area - ahead,
                "order_note": self._bias(against),
            }
            rows.append(row)
        return rows

    def curves(self, results: Sequence[Result]) -> list[list[tuple[float, ...]]]:
        """For each level that has a reference, (time, A, D, area ahead) at all output times."""
        times = _common_times(results)
        against = self._reference(times[-1])[0]
        return [
            [(t, *found) for t in times if (found := self._measure(results, level, against, t))]
            for level in range(len(results))
        ]

    def _bias(self, against: str) -> str | None:
        """Why the orders against this reference are not those of what is refined."""
        refinement = self._refinement
        if refinement.part == "time" and (refinement.keeps_solver or not refinement.tight_in_time):
            return BIASED["tolerance"]
        if against == "finest":
            return BIASED["finest"]
        return BIASED["partial"] if against != "previous" and refinement.part != "all" else None

    def _reference(self, time: float) -> tuple[str, str | None]:
        """Its key in REFERENCES, and what speaks against front tracking."""
        if self._exact:
            return "exact", None
        if self._against in ("finest", "previous"):
            return self._against, None
        front, objection = self._front(time)
        return "tracking" if front else "finest", objection

    def _front(self, until: float) -> tuple[Front | None, str | None]:
        if until not in self._fronts:
            self._fronts[until] = fair_reference(self._cases[0], until, self._changed_by)
        return self._fronts[until]

    def _measure(
        self, results: Sequence[Result], level: int, against: str, time: float
    ) -> tuple[float, float, float] | None:
        """A, D and the area ahead. Of two levels, the finer one serves as the reference."""
        pairs = {"previous": (level - 1, level), "finest": (level, len(results) - 1)}
        coarse, fine = pairs.get(against, (level, None))
        if coarse < 0 or coarse == fine:
            return None
        if (coarse, fine, time) not in self._errors:
            reference: Reference | None = None
            if fine is None:
                reference = self._exact or self._front(_common_times(results)[-1])[0]
            else:
                reference = _at(results[fine], time)
            assert reference is not None
            pair = _at(results[coarse], time), reference, self._cases[0].domain
            above, below = areas_above_and_below(*pair)
            ahead = above if results[coarse].summary["mean_height"] >= 0 else below
            self._errors[coarse, fine, time] = above + below, distance_error(*pair), ahead
        return self._errors[coarse, fine, time]


def _common_times(results: Sequence[Result]) -> list[float]:
    """Levels that run until steady end at different times, and are compared where they can be."""
    return sorted(set.intersection(*(set(result.times) for result in results)))


def _at(result: Result, time: float) -> Snapshot:
    return result.snapshot(result.times.index(time))


def _size(case: Case, cells: int) -> Any:
    """mesh.size, or that of the mean cell of a user's mesh."""
    if isinstance(case.numerics.mesh, Grading):
        return case.numerics.mesh.size
    return float(equilateral_side(case.domain.polygon.area / cells))
