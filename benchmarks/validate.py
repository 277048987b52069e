"""The rows of docs/validation.md: python -m benchmarks.validate [NAME ...]"""

import sys

from . import exact, experiments, rates

CHECKS = {
    check.__name__: check
    for check in (
        exact.periods,
        exact.triangle,
        exact.variants,
        exact.islands,
        experiments.square_pair,
        experiments.facet_birth,
        experiments.pentagon_merger,
        experiments.mixed_anisotropy,
        experiments.turned_layers,
        experiments.illusory_loops,
        experiments.reversed_layers,
        experiments.illusory_spirals,
        rates.default_rates,
        rates.refined_rates,
        rates.etching,
        rates.parabolic_law,
        rates.pairs,
        rates.takeover,
    )
}


def main(names: list[str]) -> int:
    """Exits with 1 if a target is missed."""
    if not set(names) <= CHECKS.keys():
        print(f"Choose from: {' '.join(CHECKS)}", file=sys.stderr)
        return 2
    met = True
    for name in names or CHECKS:
        for figure in CHECKS[name]():
            print(f"{figure} `{name}` |", flush=True)
            met &= figure.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
