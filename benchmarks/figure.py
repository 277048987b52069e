"""A measured figure beside its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    label: str
    measured: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"| {self.label} | {self.measured} | {self.target}{'' if self.met else ': MISSED'} |"


def noted(label: str, measured: str) -> Figure:
    """A figure that has no target."""
    return Figure(label, measured, "", True)


def at_most(label: str, value: float, limit: float, unit: str = "") -> Figure:
    return Figure(label, f"{value:.3g}{unit}", f"≤ {limit:g}{unit}", value <= limit)


def at_least(label: str, value: float, limit: float, unit: str = "") -> Figure:
    return Figure(label, f"{value:.3g}{unit}", f"≥ {limit:g}{unit}", value >= limit)


def near(label: str, value: float, exact: float, percent: float) -> Figure:
    error = 100 * (value / exact - 1)
    target = f"{exact:.5g} ± {percent:g}%"
    return Figure(label, f"{value:.5g} ({error:+.2f}%)", target, abs(error) <= percent)


def equal(label: str, value: object, expected: object) -> Figure:
    return Figure(label, str(value), str(expected), value == expected)
