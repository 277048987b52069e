"""A case as the user gave it, before it is checked."""

import copy
import dataclasses
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..readers.text import read_text
from .demos import case_file
from .table import assign, plain

PathLike = str | os.PathLike[str]


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    """File names in `tables` are relative to `folder`.

    The dotted keys in `kept` are not the user's: a resumed run keeps them from its checkpoint.
    `effects` are subclasses of `Effect` whose tables it may have, besides the package's own.
    If it is `filled`, its tables are those of a checked case, where numbers replace some formulas.
    """

    name: str
    tables: dict[str, Any]
    folder: Path
    limited: bool
    kept: frozenset[str] = frozenset()
    effects: tuple[Any, ...] = ()
    filled: bool = False

    def changed(self, changes: Mapping[str, Any]) -> "Source":
        tables = copy.deepcopy(self.tables)
        for key, value in changes.items():
            assign(tables, key, value)
        return dataclasses.replace(self, tables=tables, kept=self.kept - changes.keys())

    def keeping(self, values: Mapping[str, Any]) -> "Source":
        return dataclasses.replace(self.changed(values), kept=self.kept | values.keys())


def read_source(case: PathLike, limited: bool = True) -> Source:
    """The unchecked tables of a case file or a demo."""
    path = case_file(os.fspath(case))
    try:
        tables = plain(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply, or holds too long a number") from None
    return Source(path.stem, tables, path.absolute().parent, limited)
