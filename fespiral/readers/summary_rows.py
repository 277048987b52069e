"""Telling a table's data from the means and totals that spreadsheets and ImageJ put below them.

A row is dropped only if both its label and its numbers say that it is a summary. If only one of
them does, the user is asked. The numbers give a summary away in any language.
"""

import re
from collections import Counter
from decimal import Decimal

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from .cells import Row, is_number, rough_number

WORDS = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|totalt|sum|summe|summa|somme|somma|suma|soma|som|gesamt"
    r"|ergebnis|razem|итого|сумма|合計|合计|总计|합계|mean|average|avg|mittel|mittelwert|moyenne"
    r"|m[eé]dia|promedio|gemiddelde|średnia|среднее|平均|平均値|平均值|평균|m[eé]dian[ae]?"
    r"|sd|sem|std|std\.? ?dev|stdev|standard deviation|var|variance"
    r"|min|max|minimum|maximum|count)\b[\s.:]*(\(.*\))?",
    re.IGNORECASE,
)


def without_summaries(rows: list[Row], columns: list[int], item: str = "center") -> list[Row]:
    """`columns` are those of x and y. Messages call a row of data an `item`."""
    kinds = Counter((column, _kind(cell)) for row in rows for column, cell in enumerate(row.cells))
    named = Counter(column for row in rows for column in _named(row))
    points = np.array([[rough_number(row.cell(column)) for column in columns] for row in rows])
    kept: list[int] = []
    for index, row in enumerate(rows):
        figures = [row.cell(column) for column in columns]
        # A column that has such a word in every row describes the centers.
        words = [row.cells[column] for column in _named(row) if named[column] < len(rows)]
        if words:
            if _statistic(figures, points[kept]) or not any(map(is_number, figures)):
                continue
            raise _doubt(row, f"is labelled {words[0]!r}", item)
        odd = [cell for column, cell in enumerate(row.cells) if kinds[column, _kind(cell)] == 1]
        labels = [cell for cell in odd if cell and not is_number(cell)]
        if kept and all(map(is_number, figures)):
            _check_row(row, labels, figures, points[kept], rows[kept[-1]], row is rows[-1], item)
        kept.append(index)
    return [rows[index] for index in kept]


def _check_row(
    row: Row,
    labels: list[str],
    figures: list[str],
    above: Array,
    before: Row,
    is_last: bool,
    item: str,
) -> None:
    """`labels` are the row's texts that are like no other in their columns."""
    next_letters = {chr(ord(cell) + 1) for cell in before.cells if len(cell) == 1 and cell < "z"}
    labels = [label for label in labels if label not in next_letters]
    numbered = len(above) > 1 and before.cells[0].isdigit()
    if numbered and row.cells[0] in labels:
        raise _doubt(row, f"has {row.cells[0]!r} where the rows above have a number", item)
    set_apart = row.line > before.line + 1 or bool(before.cells[0] and not row.cells[0])
    if len(above) < 2 or not (labels or set_apart or is_last):
        return
    statistic = _statistic(figures, above)
    if statistic and labels:
        raise _doubt(row, f"holds the {statistic} of the rows above", item)
    if row.numbers < len(list(filter(None, row.cells))):  # it is labelled like the others
        return
    # In a pattern laid out by hand, a center may well be the sum or the mean of others.
    point = np.array([rough_number(figure) for figure in figures])
    if statistic in ("mean", "sum") and point.any() and not (above == point).any(axis=0).all():
        if set_apart:
            raise _doubt(row, f"holds the {statistic} of the rows above", item)
        if statistic == "mean" or item != "measurement":  # a series such as 1, 2, 3 ends in its sum
            warn(
                f"line {row.line} of the table of {item}s holds the {statistic} of the rows above, "
                f"and is read as a {item}. If it is a summary, delete it"
            )


def _doubt(row: Row, reason: str, item: str) -> InputError:
    return InputError(
        f"line {row.line} {reason}. If it is a summary, delete it or start it with #; if it is a "
        f"{item}, move it to the top of the rows and label it like the others"
    )


def _named(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if WORDS.fullmatch(cell)]


def _kind(cell: str) -> str:
    """What the labels of a series share: P1 and P2 are of one kind."""
    return re.sub(r"\d+", "0", cell)


def _statistic(figures: list[str], above: Array) -> str | None:
    """The name of the statistic of the rows above that the figures are, as far as they go."""
    given = [axis for axis, figure in enumerate(figures) if is_number(figure)]
    values = above[:, given]
    if not values.size or not np.all(np.abs(values) < 1e100):
        return None
    deviation = values.std(axis=0, ddof=min(1, len(values) - 1))
    statistics = {
        "mean": values.mean(axis=0),
        "sum": values.sum(axis=0),
        "median": np.median(values, axis=0),
        "standard deviation": deviation,
        "spread": values.std(axis=0),
        "standard error": deviation / np.sqrt(len(values)),
        "variance": deviation**2,
        "minimum": values.min(axis=0),
        "maximum": values.max(axis=0),
        "count": np.full(len(given), len(values)),
    }
    stated = np.array([rough_number(figures[axis]) for axis in given])
    slack = np.array([_rounding(figures[axis]) for axis in given])
    slack = np.minimum(slack, 0.02 * np.abs(values).max(axis=0)) + 1e-4 * np.abs(stated)
    matches = (name for name, value in statistics.items() if np.all(abs(value - stated) <= slack))
    return next(matches, None)


def _rounding(figure: str) -> float:
    """How far the figure may be from the truth; a mean is often taken before rounding the rows."""
    if len(figure) > 30 or re.search(r"[eE][+-]?\d{4}", figure):
        return 0.0
    exponent = int(Decimal(figure.replace(",", ".")).as_tuple().exponent)
    return 10.0 ** min(exponent, 100) * (1.0 if exponent < 0 else 0.5)
