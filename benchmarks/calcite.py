"""The terrace widths of calcite that follow from its measured step speeds and critical lengths.

The data are those of Teng, Dove, Orme and De Yoreo, Science 282, 724 (1998), as digitized from the
paper's figures in the repository oscarbranson/binder-c5-biominerals.
"""

import warnings
from collections.abc import Iterator

import fespiral

from .figure import Figure, noted
from .settings import Changes

# Supersaturation: critical lengths (nm), speeds (nm/s) and terrace widths (nm); obtuse, then acute.
MEASURED = {
    0.534: ((75, 54), (8.6, 9.7), (252, 144)),
    0.668: ((66, 45), (12.4, 12.8), (155, 125)),
    0.826: ((46, 34), (17.1, 17.3), (104, 88)),
}


def calcite(supersaturation: float, exponent: float) -> fespiral.Case:
    """The demo with the lengths and speeds of one row, as they were measured."""
    lengths, speeds, _ = MEASURED[supersaturation]
    changes: dict[str, float] = {"law.kinetic_exponent": exponent}
    for facet in range(4):
        changes[f"law.facets.{facet}.speed"] = speeds[facet // 2]
        changes[f"law.facets.{facet}.critical_length"] = lengths[facet // 2]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*do not close into a polygon")
        return fespiral.load_case("calcite", changes)


def calcite_widths(_: Changes) -> Iterator[Figure]:
    """Speed × period, by front tracking. This is a comparison, with no target to meet."""
    for exponent in (1, 5):
        ratios = [
            speed * fespiral.track(calcite(supersaturation, exponent)).period() / width
            for supersaturation, (_, speeds, widths) in MEASURED.items()
            for speed, width in zip(speeds, widths, strict=True)
        ]
        label = f"predicted over measured terrace widths, with n = {exponent}"
        yield noted(label, f"{min(ratios):.1f} to {max(ratios):.1f}")
