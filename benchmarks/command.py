"""What the two commands share: choosing checks by name, and printing their figures."""

import argparse
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .figure import Figure

Checks = Mapping[str, Callable[[Any], Iterable[Figure]]]


def parse(parser: argparse.ArgumentParser, checks: Checks) -> argparse.Namespace:
    """The options, with the `names` of the chosen checks: by default all."""
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(checks)}")
    options = parser.parse_args()
    del sys.argv[1:]  # or PETSc would read them
    if not set(options.names) <= checks.keys():
        parser.error(f"choose from {', '.join(checks)}")
    options.names = options.names or list(checks)
    return options


def report(checks: Checks, names: Iterable[str], argument: Any) -> int:
    """Print each figure as a row of a table. The status is 1 if a target is missed."""
    met = True
    for name in names:
        for figure in checks[name](argument):
            print(f"{figure} `{name}` |", flush=True)
            met &= figure.met
    return 0 if met else 1
