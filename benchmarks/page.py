"""A page of the manual whose tables the checks fill in.

A check's first row starts with its name in backticks, and its other rows with an empty cell.
"""

import argparse
import datetime
import os
import platform
import re
import sys
from collections.abc import Collection, Sequence
from importlib.metadata import version
from pathlib import Path

from .figure import MISSED, Figure

DOCS = Path(__file__).absolute().parents[1] / "docs"
IMAGES = DOCS / "images"


class Page:
    def __init__(self, name: str) -> None:
        self._path = DOCS / name
        self.newly_missed: list[str] = []  # the checks that miss more targets than the page said

    def names(self) -> list[str]:
        return re.findall(r"^\| `(\w+)` \|", self._path.read_text(encoding="utf-8"), re.M)

    def fill(self, name: str, figures: Sequence[Figure]) -> None:
        rows = f"| `{name}` " + "| ".join(f"{figure}\n" for figure in figures)
        print(rows, end="", flush=True)
        old = self._replace(rf"^\| `{name}` \|.*\n(\| \|.*\n)*", rows)
        if rows.count(MISSED) > old.count(MISSED):
            self.newly_missed.append(name)

    def sign(self, seconds: float) -> None:
        """Say when and where all of its tables were measured."""
        self._replace(
            r"^\*Measured .*",
            f"*Measured on {datetime.date.today()} in {seconds / 60:.0f} minutes, with Firedrake "
            f"{version('firedrake')} on {cores()} cores of an {_processor()}.*",
        )

    def status(self) -> int:
        if self.newly_missed:
            print(f"Newly missed: {', '.join(self.newly_missed)}", file=sys.stderr)
        return int(bool(self.newly_missed))

    def _replace(self, pattern: str, new: str) -> str:
        """Returns what stood there."""
        text = self._path.read_text(encoding="utf-8")
        found = re.search(pattern, text, re.M)
        assert found, f"{self._path} has nothing like {pattern}"
        self._path.write_text(text[: found.start()] + new + text[found.end() :], encoding="utf-8")
        return found[0]


def chosen(description: str | None, known: Collection[str]) -> list[str]:
    """The names on the command line; by default all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}")
    names = parser.parse_args().names
    del sys.argv[1:]  # or PETSc would read them
    if not set(names) <= set(known):
        parser.error(f"choose from {', '.join(known)}")
    return names or list(known)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _processor() -> str:
    known = Path("/proc/cpuinfo")
    found = known.exists() and re.search(r"model name\s*: (.*)", known.read_text())
    return found[1] if found else f"{platform.machine()} processor"
