"""Checked access to the tables of a case, and dotted keys such as `centers.0.position`."""

import difflib
import math
import numbers
import os
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import USE_VARIATIONAL, InputError, blame
from ..model.formula import VARIABLES, Formula

KEEP_CASE = ("solver.petsc", "parameters")  # in other tables, a key's letter case does not matter


class Table:
    """A table whose errors name the full key. Defaults that it hands out are noted in `values`.

    `parameters` are the case's [parameters], which each table hands on to those within it.
    Wherever a number is expected, a formula in those will do.
    """

    def __init__(
        self, values: Any, path: str, keys: Collection[str], parent: "Table | None" = None
    ) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{path}: expected a table, not {_show(values)}")
        self.values: dict[str, Any] = values
        self.path = path
        self.parameters: Any = parent.parameters if parent else values.get("parameters", {})
        if unknown := [key for key in values if key not in keys]:
            key = unknown[0]
            close = difflib.get_close_matches(key, keys, n=1)
            hint = f"did you mean {self.name(close[0])}?" if close else f"use {', '.join(keys)}"
            raise InputError(f"{self.name(key)}: unknown key; {hint}")

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def name(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def fail(self, key: str, expected: str) -> InputError:
        shown = _show(value := self.values[key])
        with suppress(InputError):
            if isinstance(value, str) and (number := self._worked_out(key, value)) is not None:
                shown += f", which is {number:g}"
        return InputError(f"{self.name(key)}: expected {expected}, not {shown}")

    def get(self, key: str, default: Any = None) -> Any:
        if key not in self and default is None:
            raise InputError(f"{self.name(key)} is missing")
        return self.values.setdefault(key, default)

    def table(self, key: str, keys: Collection[str]) -> "Table":
        return Table(self.get(key, {}), self.name(key), keys, self)

    def tables(self, key: str, keys: Collection[str], most: int) -> list["Table"]:
        entries = self.values.get(key, [])
        if not isinstance(entries, list):
            raise self.fail(key, f"a list of tables, written [[{self.name(key)}]]")
        if len(entries) > most:
            raise InputError(f"{self.name(key)}: {len(entries)} are more than the limit of {most}")
        return [Table(each, self.name(f"{key}.{i}"), keys, self) for i, each in enumerate(entries)]

    def one_of(self, *keys: str) -> str:
        given = [key for key in keys if key in self]
        if len(given) != 1:
            raise InputError(f"{self.path}: give exactly one of {', '.join(keys)}")
        return given[0]

    def number(self, key: str, default: float | None = None) -> float:
        if not _is_number(value := self._worked_out(key, self.get(key, default))):
            raise self.fail(key, f"a finite number within ±{limits.MAGNITUDE:g}")
        return float(value)

    def positive(self, key: str, default: float | None = None) -> float:
        if (value := self.number(key, default)) < 1 / limits.MAGNITUDE:
            raise self.fail(key, "a positive number")
        return value

    def formula(self, key: str, variables: Sequence[str] = VARIABLES) -> Formula:
        """A number, or a formula in these variables and the case's parameters."""
        source = self.text(key) if isinstance(self.get(key), str) else self.number(key)
        with blame(self.name(key)):
            return Formula(source, variables, self.parameters)

    def file(self, folder: Path) -> Path:
        """The key `file`, relative to the case file. Windows' backslashes are understood."""
        name = self.text("file")
        if "\0" in name:
            raise self.fail("file", "a file's name")
        return Path(folder, name.replace("\\", "/")).absolute()

    def integer(self, key: str, low: int, high: int, default: int | None = None) -> int:
        value = self._worked_out(key, self.get(key, default))
        if not _is_number(value) or value % 1 or not low <= value <= high:
            raise self.fail(key, f"an integer from {low} to {high}")
        return int(value)

    def choice(self, key: str, options: Collection[Any], default: Any = None) -> Any:
        value = self.get(key, default)
        if not any(type(value) is type(option) and value == option for option in options):
            raise self.fail(key, " or ".join(_show(option) for option in options))
        return value

    def text(self, key: str) -> str:
        if not isinstance(value := self.get(key), str):
            raise self.fail(key, "text in quotes")
        return value

    def numbers(self, key: str, most: int) -> Array:
        values = self._list(key, most)
        if not all(map(_is_number, values)):
            raise self.fail(key, "a list of finite numbers")
        return np.array(values, dtype=float)

    def point(self, key: str, default: list[float] | None = None) -> Array:
        if not _is_point(value := self._worked_out(key, self.get(key, default))):
            raise self.fail(key, "a point [x, y] of finite numbers")
        return np.array(value, dtype=float)

    def points(self, key: str, most: int) -> Array:
        values = self._list(key, most)
        if not all(map(_is_point, values)):
            raise self.fail(key, "a list of points [[x, y], ...] of finite numbers")
        return np.array(values, dtype=float)

    def rows(self, key: str, columns: Sequence[str], most: int) -> Array:
        values = self._list(key, most)
        for row in values:
            if not (
                isinstance(row, list) and len(row) == len(columns) and all(map(_is_number, row))
            ):
                raise self.fail(key, f"a list [[{', '.join(columns)}], ...] of finite numbers")
        return np.array(values, dtype=float)

    def _list(self, key: str, most: int) -> list[Any]:
        if not isinstance(values := self.get(key), list) or not values:
            raise self.fail(key, "a list in brackets that is not empty")
        if len(values) > most:
            raise InputError(f"{self.name(key)}: {len(values)} are more than the limit of {most}")
        return self._worked_out(key, values)

    def _worked_out(self, key: str, value: Any) -> Any:
        """A key's value, or a part of it, with numbers in place of formulas."""
        if isinstance(value, list):
            return [self._worked_out(key, each) for each in value]
        if not isinstance(value, str):
            return value
        with blame(f"{self.name(key)}: expected a finite number, or a formula for one"):
            return Formula(value, (), self.parameters).constant


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= limits.MAGNITUDE and math.isfinite(value)


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))


def _show(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def plain(value: Any, path: str = "") -> Any:
    """A copy made of dicts, lists and Python's scalars. Keys are lower case; see KEEP_CASE."""
    if path.count(".") > 8:
        raise InputError(f"{path[1:]}: nested too deeply")
    if type(value).__module__.partition(".")[0] in ("firedrake", "ufl"):
        raise InputError(
            f"{path[1:]}: a case holds numbers and text, not a {type(value).__name__}. "
            f"{USE_VARIATIONAL}"
        )
    if isinstance(value, Mapping):
        keys = [str(key) if path[1:] in KEEP_CASE else str(key).lower() for key in value]
        if twice := [key for key, count in Counter(keys).items() if count > 1]:
            raise InputError(f"{f'{path}.{twice[0]}'[1:]} is given twice")
        return {k: plain(v, f"{path}.{k}") for k, v in zip(keys, value.values(), strict=True)}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), path)
    if isinstance(value, list | tuple):
        return [plain(entry, f"{path}.{i}") for i, entry in enumerate(value)]
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        return float(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every dotted key with its value; a list of numbers or points is one value."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from leaves(entry, f"{path}.{key}" if path else key)
    else:
        yield path, value


def assign(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. Numbers in it index lists, from 0."""
    parts = key.strip().split(".")
    holder: Any = tables
    for depth, part in enumerate(parts):
        parent = ".".join(parts[:depth])
        slot: Any = part if parent.lower() in KEEP_CASE else part.lower()
        if isinstance(holder, list):
            if not (part.isdecimal() and int(part) < len(holder)):
                raise InputError(f"{key}: {parent} is a list of {len(holder)}, numbered from 0")
            slot = int(part)
        elif not isinstance(holder, dict):
            raise InputError(f"{key}: {parent} is not a table")
        if depth == len(parts) - 1:
            holder[slot] = plain(value, "." + key.lower())
        else:
            holder = holder.setdefault(slot, {}) if isinstance(holder, dict) else holder[slot]


def parse_value(text: str) -> Any:
    """A value from the command line: TOML or a number such as .5, and otherwise the text."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        with suppress(ValueError):
            return float(text)
        return text.strip()
    return value


def parse_values(text: str) -> list[Any]:
    """Values between commas. A comma within brackets belongs to its value."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return [parse_value(piece) for piece in pieces if piece.strip()]
