"""A measured figure beside its target."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

MISSED = "**missed**"
LISTED = 5  # of more errors, only the range is shown


@dataclass(frozen=True)
class Figure:
    label: str
    measured: str
    target: str
    met: bool

    def __str__(self) -> str:
        """Three cells of a table's row."""
        target = self.target if self.met else f"{self.target} {MISSED}"
        return f"| {self.label} | {self.measured} | {target} |".replace("|  |", "| |")


def noted(label: str, measured: str) -> Figure:
    """A figure that has no target."""
    return Figure(label, measured, "", True)


def at_most(label: str, value: float, limit: float, unit: str = "", decimals: int = 2) -> Figure:
    """The value is rounded only to be shown."""
    shown = f"{round(value, decimals):g}{unit}"
    return Figure(label, shown, f"≤{limit:g}{unit}", bool(value <= limit))


def at_least(label: str, value: float, limit: float, unit: str = "") -> Figure:
    """For counts and shares, which are shown as whole numbers."""
    return Figure(label, f"{value:.0f}{unit}", f"≥{limit:g}{unit}", bool(value >= limit))


def equal(label: str, value: object, expected: object) -> Figure:
    return Figure(label, str(value), str(expected), value == expected)


def within(label: str, ratios: Iterable[float], percent: float | None) -> Figure:
    """`ratios` are of measured to exact values. The errors are shown in per cent."""
    errors = 100 * (np.array(list(ratios), dtype=float) - 1)
    errors[np.abs(errors) < 0.005] = 0  # or it would show as -0.00%
    if len(errors) <= LISTED:
        text = ", ".join(f"{error:+.2f}%" for error in errors)
    else:
        text = f"{errors.min():+.2f}% to {errors.max():+.2f}%"
    if percent is None:
        return noted(label, text)
    return Figure(label, text, f"±{percent:g}%", bool(np.abs(errors).max() <= percent))


def listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)
