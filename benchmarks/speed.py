"""The rows of docs/performance.md. Let nothing else run on the machine meanwhile."""

import argparse
import sys
from pathlib import Path

from . import accuracy, process, scaling

PARTS = {
    part.__name__: part
    for part in (
        accuracy.time_to_error,
        accuracy.orders,
        scaling.interpreter,
        scaling.ranks,
        scaling.nodes,
        scaling.million,
        scaling.steps,
        scaling.demo_times,
    )
}


def main() -> int:
    """Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument(
        "--baseline",
        type=Path,
        metavar="PROGRAM",
        help='the paper\'s finite-difference scheme, compiled; by default scheme = "paper"',
    )
    parser.add_argument("--grids", type=int, default=1, help="run the baseline at s = 1 to this")
    parser.add_argument("--picture", type=Path, default=Path("results/error-time.png"))
    options = parser.parse_args()
    del sys.argv[1:]  # or PETSc would read them
    if not set(options.parts) <= PARTS.keys():
        parser.error(f"choose from {', '.join(PARTS)}")
    if options.baseline and not options.baseline.is_file():
        parser.error(f"there is no file {options.baseline}")

    process.run({**process.scaled(3), "time.end": 0.02})  # compiles the kernels
    arguments = {"time_to_error": (options.baseline, options.grids, options.picture)}
    met = True
    for name in options.parts or PARTS:
        for figure in PARTS[name](*arguments.get(name, ())):
            print(f"{figure} `{name}` |", flush=True)
            met &= figure.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
