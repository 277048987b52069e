"""Run the checks of docs/validation.md on all cores, and write their rows into that page."""

import multiprocessing
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, as_completed

from . import (
    additives,
    alignment,
    calcite,
    crowd,
    diffusion,
    exact,
    experiments,
    fates,
    fits,
    formulas,
    kinetics,
    noisy,
    nucleation,
    orders,
    rates,
    steadiness,
    stoppers,
    trains,
    variational,
)
from .figure import Figure
from .page import Page, chosen, cores

# The slowest come first, so that all cores finish together. Each takes changes to its cases, with
# which the tests make it quicker.
CHECKS = {
    check.__name__: check
    for check in (
        orders.orders,
        fates.fates,
        orders.error_estimates,
        rates.random_rates,
        alignment.uncorrected_rates,
        variational.variational_periods,
        variational.variational_polygons,
        diffusion.round_spirals,
        diffusion.long_diffusion,
        additives.covered_errors,
        additives.train_thresholds,
        nucleation.random_births,
        nucleation.standard_errors,
        stoppers.row_thresholds,
        fates.square_pair_rates,
        steadiness.longer_runs,
        alignment.rate_scatter,
        stoppers.array_speeds,
        additives.bunching,
        experiments.cystine,
        noisy.fit_coverage,
        rates.named_rates,
        rates.wide_faces,
        crowd.crowd_heights,
        kinetics.ramped_spirals,
        fits.round_trips,
        fits.scarred_scans,
        nucleation.given_births,
        nucleation.diffusing_births,
        additives.adsorption,
        exact.variants,
        exact.harder_cases,
        diffusion.diffusing_square,
        diffusion.diffusing_steps,
        diffusion.conservation,
        kinetics.kinetic_steps,
        kinetics.fed_kinetic_steps,
        trains.straight_trains,
        trains.waves,
        rates.pair_rates,
        exact.triangle,
        exact.islands,
        variational.variational_orders,
        experiments.square_pair,
        experiments.facet_birth,
        experiments.pentagon_merger,
        experiments.mixed_anisotropy,
        experiments.turned_layers,
        formulas.formula_periods,
        calcite.calcite_widths,
        exact.periods,
    )
}


def measure(name: str) -> list[Figure]:
    started = time.perf_counter()
    try:
        return list(CHECKS[name]({}))
    except Exception:
        traceback.print_exc()
        return [Figure("the check broke down", "", "", False)]
    finally:
        print(f"{name} took {time.perf_counter() - started:.0f} s", file=sys.stderr)


def main() -> int:
    """Exits with 1 if a target is missed that the page had as met."""
    names, page, started = chosen(__doc__, CHECKS), Page("validation.md"), time.perf_counter()
    with ProcessPoolExecutor(cores(), multiprocessing.get_context("spawn")) as pool:
        jobs = {pool.submit(measure, name): name for name in names}
        for job in as_completed(jobs):
            page.fill(jobs[job], job.result())
    if set(names) == CHECKS.keys():
        page.sign(time.perf_counter() - started)
    return page.status()


if __name__ == "__main__":
    sys.exit(main())
