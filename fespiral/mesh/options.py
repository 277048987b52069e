"""Setting aside the options of a caller's Gmsh session, which all of its models share.

Gmsh's own `option.restoreDefaults` will not do: it cannot be undone, and it deletes the user's
configuration files.
"""

import functools
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import ComputationError
from ..parallel import child_environment, child_python

LISTING = "import gmsh; gmsh.initialize(['gmsh', '-help_options'], readConfigFiles=False)"
NUMBER_OPTION = re.compile(
    r"^((?:Mesh|Geometry)\.\w+) = ([-+.\de]+); (?!.*read-only)", re.MULTILINE
)
GENERAL = {"General.Terminal": 0.0, "General.AbortOnError": 2.0, "General.NumThreads": 1.0}


@contextmanager
def default_options(gmsh: Any) -> Iterator[None]:
    """Within the block, every option that affects a mesh has its default value."""
    defaults = _defaults()
    theirs = {name: gmsh.option.getNumber(name) for name in defaults}
    try:
        _set(gmsh, defaults)
        yield
    finally:
        _set(gmsh, theirs)


def _set(gmsh: Any, options: dict[str, float]) -> None:
    for name, value in options.items():
        if gmsh.option.getNumber(name) != value:
            gmsh.option.setNumber(name, value)


@functools.cache
def _defaults() -> dict[str, float]:
    """Gmsh lists its options only by printing them and exiting, so another process asks it."""
    listing = subprocess.run(
        child_python("-c", LISTING),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        env=child_environment(),
        check=False,
    )
    found = {name: float(value) for name, value in NUMBER_OPTION.findall(listing.stdout)}
    if "Mesh.MeshSizeFactor" not in found:
        raise ComputationError(
            "Gmsh does not list its default options, so fespiral cannot share your session; "
            "call gmsh.finalize() first"
        )
    return GENERAL | found
