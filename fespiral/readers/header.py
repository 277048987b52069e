"""Which columns of a table of centers hold x, y and the multiplicity, going by their names."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from ..model.units import unit_name
from .cells import Row

# Pairs of names for x and y. Of those that a header has, the first counts. Image tools in Python
# number an array's axes, of which the last runs along x.
PAIRS = (("x", "y"), ("xm", "ym"), ("column", "row"), ("col", "row"))
AXIS = re.compile(r"(axis|centroid)-\d")
MULTIPLICITY = ("multiplicity", "m", "mult")
LIKE_MULTIPLICITY = ("multi", "burgers", "sign", "charge")

UNIT = r"[munpcμ]?m|microns?|(?:micro|nano)met(?:er|re)s?|å|angstroms?|px|pix|pixels?"
WITH_UNIT = re.compile(rf"(.+?)(?:[\s_./-]+(?:in[\s_])?)({UNIT})\.?")
IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*(?:[)\]].*)?", re.DOTALL)


class Header(NamedTuple):
    """`columns` are the wanted ones, such as x and y, among the `titles`. `slices` are constant."""

    line: int
    width: int
    columns: list[int]
    slices: tuple[int, ...] = ()
    titles: Sequence[str] = ()


def read_header(row: Row, delimiter: str, counted: bool = True) -> Header | None:
    """None if the row does not name both x and y. Only `counted` points have a multiplicity."""
    titles = titles_in(row, delimiter)
    cells = [folded(cell) for cell in titles]
    labels = [name_and_unit(cell.strip("#% ")) for cell in cells]
    names = [name for name, _ in labels]
    axes = sorted(name for name in names if AXIS.fullmatch(name))
    pairs = [*PAIRS, (axes[-1], axes[-2])] if len(axes) > 1 else PAIRS
    pair = next((pair for pair in pairs if set(pair) <= set(names)), None)
    if pair is None:
        return None
    wanted = [*pair, *[name for name in MULTIPLICITY if name in names and counted][:1]]
    columns = [_column(row.line, name, cells, names) for name in wanted]
    x_unit, y_unit = (labels[column][1] for column in columns[:2])
    if is_unit(x_unit) and is_unit(y_unit) and unit_name(x_unit) != unit_name(y_unit):
        raise InputError(f"line {row.line}: x is in {x_unit} and y in {y_unit}; use one unit")
    doubtful = [name for name in names if name.startswith(LIKE_MULTIPLICITY)]
    if doubtful and counted and len(columns) == 2:
        raise InputError(
            f"line {row.line}: if {doubtful[0]!r} is the multiplicity, call it multiplicity"
        )
    slices = tuple(map(names.index, axes[:-2])) if pair[0] in axes else ()
    return Header(row.line, len(names), columns, slices, titles)


def titles_in(row: Row, delimiter: str) -> list[str]:
    """One for each column, without the sign that makes the line a comment."""
    titles = regrouped(row.cells) if delimiter == " " else row.cells
    return [first.lstrip("#% ") for first in titles[:1]] + titles[1:]


def is_unit(cell: str) -> bool:
    return bool(re.fullmatch(UNIT, folded(cell).strip("()[] ")))


def folded(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower()


def name_and_unit(cell: str) -> tuple[str, str]:
    match = IN_BRACKETS.fullmatch(cell) or WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def _column(line: int, name: str, cells: list[str], names: list[str]) -> int:
    """Beside x_um, a plain x is the one that is meant."""
    found = [column for column, each in enumerate(names) if each == name]
    if len(found) > 1:
        found = [column for column in found if not WITH_UNIT.fullmatch(cells[column])]
    if len(found) != 1:
        raise InputError(f"line {line}: two columns are called {name}; rename one")
    return found[0]


def regrouped(words: list[str]) -> list[str]:
    """One cell for each column of a header that spaces divide: `# x / nm  y (in nm)` has two."""
    if words[0] in ("#", "%", "//"):
        words = words[1:]
    if words and words[0].endswith(":"):
        words = words[1:]
    in_metres = words.count("m") + words.count("M") > 1  # a single m is the multiplicity
    cells: list[str] = []
    for word in words:
        last = cells[-1] if cells else ""
        unclosed = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        awaited = unclosed or last.endswith(("/", " in"))
        is_metre = in_metres and last.lower() in ("x", "y")
        is_bare_unit = is_unit(word) and (word.lower() != "m" or is_metre)
        if last and (awaited or is_bare_unit or word == "in" or word.startswith(("(", "[", "/"))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
