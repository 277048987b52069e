"""The rows of docs/validation.md."""

import argparse
import sys

from . import (
    additives,
    alignment,
    averages,
    calcite,
    command,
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
    pairs,
    rates,
    steadiness,
    stoppers,
    trains,
    variational,
    wide,
)
from .settings import TIGHT

CHECKS = {
    check.__name__: check
    for check in (
        exact.periods,
        exact.triangle,
        exact.variants,
        exact.harder_cases,
        exact.convergence,
        exact.islands,
        orders.orders,
        orders.other_orders,
        alignment.rate_picture,
        alignment.rate_scatter,
        alignment.other_uncorrected_rates,
        rates.named_rates,
        rates.random_rates,
        rates.refined_named_rates,
        rates.refined_random_rates,
        rates.nonlinear_rates,
        rates.random_nonlinear_rates,
        rates.open_window,
        rates.etching,
        formulas.formula_periods,
        variational.variational_periods,
        variational.variational_polygons,
        variational.variational_orders,
        pairs.pair_rates,
        fates.named_fates,
        fates.random_fates,
        fates.fan_fates,
        fates.square_pair_rates,
        fates.sheared_pair_rates,
        steadiness.longer_runs,
        pairs.pair_study,
        orders.error_estimates,
        pairs.takeover,
        experiments.square_pair,
        experiments.facet_birth,
        experiments.pentagon_merger,
        experiments.mixed_anisotropy,
        experiments.turned_layers,
        experiments.illusory_loops,
        experiments.reversed_layers,
        experiments.illusory_spirals,
        diffusion.straight_steps,
        diffusion.trains,
        diffusion.diffusing_islands,
        diffusion.round_spirals,
        diffusion.further_spirals,
        diffusion.slow_spirals,
        diffusion.refined_spiral,
        diffusion.diffusing_square,
        diffusion.below_the_range,
        diffusion.weak_diffusion,
        diffusion.conservation,
        kinetics.kinetic_steps,
        kinetics.fed_kinetic_steps,
        kinetics.kinetic_rates,
        kinetics.switched_spirals,
        kinetics.ramped_spirals,
        kinetics.fit_coverage,
        noisy.noisy_coverage,
        noisy.simulated_fits,
        wide.wide_faces,
        crowd.crowd_heights,
        nucleation.given_births,
        nucleation.random_births,
        nucleation.rare_births,
        nucleation.diffusing_births,
        stoppers.row_thresholds,
        stoppers.row_creep,
        stoppers.row_convergence,
        stoppers.array_speeds,
        stoppers.random_thresholds,
        trains.straight_trains,
        trains.fed_trains,
        trains.waves,
        trains.seam_shifts,
        trains.pair_or_train,
        trains.periodic_births,
        additives.train_thresholds,
        additives.adsorption,
        additives.bunching,
        additives.covered_errors,
        additives.fitted_spacings,
        averages.coverage,
        calcite.calcite_widths,
        calcite.calcite_rate,
        fits.round_trips,
        fits.written_runs,
    )
}


def main() -> int:
    """Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser("python -m benchmarks.validate", description=__doc__)
    parser.add_argument(
        "--tight", action="store_true", help="use a tenth of the tolerance, or less"
    )
    options = command.parse(parser, CHECKS)
    return command.report(CHECKS, options.names, TIGHT if options.tight else {})


if __name__ == "__main__":
    sys.exit(main())
