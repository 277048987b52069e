"""The rows of docs/performance.md. Let nothing else run on the machine meanwhile."""

import argparse
import sys
from pathlib import Path

from . import (
    accuracy,
    additives,
    command,
    crowd,
    diffusion_cost,
    fits,
    formulas,
    jobs,
    nucleation,
    process,
    scaling,
    stoppers,
    variational,
    writers,
)
from .baseline import Baseline
from .settings import scaled

PARTS = {
    part.__name__: part
    for part in (
        accuracy.defaults,
        accuracy.time_to_error,
        jobs.heptagon,
        jobs.opposite_pair,
        jobs.large_demos,
        jobs.centers,
        jobs.widths,
        jobs.curve_time,
        crowd.first_step,
        formulas.formula_cost,
        variational.variational_iteration,
        fits.fit_time,
        writers.vtk_writer,
        nucleation.thirty_layers,
        stoppers.two_hundred_stoppers,
        additives.speed_curve,
        scaling.exponent,
        scaling.ranks,
        scaling.million,
        scaling.steps,
        diffusion_cost.diffusion_time,
        diffusion_cost.diffusion_memory,
    )
}


def main() -> int:
    """Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--baseline",
        type=Path,
        metavar="PROGRAM",
        help='the paper\'s finite-difference scheme, compiled; by default scheme = "paper"',
    )
    options = command.parse(parser, PARTS)
    if options.baseline and not options.baseline.is_file():
        parser.error(f"there is no file {options.baseline}")

    for exponent in (1, 2):  # compiles the kernels
        process.run(scaled(3) | {"time.end": 0.02, "law.kinetic_exponent": exponent})
    return command.report(PARTS, options.names, Baseline(options.baseline))


if __name__ == "__main__":
    sys.exit(main())
