"""Making a checked case from a file, a demo or Python's dicts."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import USE_VARIATIONAL, InputError
from ..face.source import PathLike, Source, read_source
from ..face.table import plain
from .case import Case


def load_case(
    case: PathLike, changes: Mapping[str, Any] | None = None, *, limits: bool = True
) -> Case:
    """Read a case file, or a demo.

    Args:
        case: the path of a TOML file, or a name that `fespiral demos` lists.
        changes: dotted keys and their values, as for `--set`: {"mesh.size": 0.02}.
        limits: False allows any number of nodes and time steps, as `--no-limits` does.

    Returns:
        The checked case, with its defaults filled in.

    Raises:
        InputError: a file cannot be read, or a key is missing, unknown or out of range.
    """
    return Case(read_source(case, limits).changed(changes or {}))


def make_case(*, name: str = "case", limits: bool = True, **tables: Any) -> Case:
    """Make a case without a file.

    Args:
        name: names the default output folder.
        limits: False allows any number of nodes and time steps, as `--no-limits` does.
        **tables: the tables of a case file, as dicts, lists and arrays. `domain`, `law` and `time`
            are needed; `centers`, `layers`, `initial`, `mesh`, `solver` and `output` may follow.
            File names in them are relative to the working folder.

    Returns:
        The checked case, with its defaults filled in.

    Raises:
        InputError: a key is missing, unknown or out of range; the message names it.

    Example:
        make_case(
            domain={"disc": {"radius": 1}},
            centers=[{"position": [0, 0]}],
            law={"velocity": 1, "critical_radius": 0.05, "wulff": {"sides": 5}},
            time={"end": 0.5},
        )
    """
    return Case(Source(name, plain(tables), Path.cwd(), limits))


def as_case(case: Case | PathLike) -> Case:
    if not isinstance(case, Case | str | os.PathLike):
        raise InputError(
            f"expected a Case, a path or a demo's name, not a {type(case).__name__}. "
            f"{USE_VARIATIONAL}"
        )
    return case if isinstance(case, Case) else load_case(case)
