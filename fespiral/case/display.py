"""What a case shows of itself in a notebook, and in the first line of a run."""

from collections.abc import Mapping
from html import escape

import numpy as np

from ..arrays import Array
from ..face.face import Face
from ..model.shapes import Polygon
from ..model.units import unit_symbol

SKETCH = 140  # pixels on the longer side of a sketch
INK, FACE = "#10233f", "#dbe9f6"


def count_signs(multiplicities: Array) -> dict[str, int]:
    return {
        "positive": int(np.sum(multiplicities > 0)),
        "negative": int(np.sum(multiplicities < 0)),
    }


def describe_centers(multiplicities: Array) -> str:
    """Such as "3 centers (2 positive, 1 negative)". Large multiplicities are worth a mention."""
    if not len(multiplicities):
        return "no centers"
    parts = [f"{count} {sign}" for sign, count in count_signs(multiplicities).items()]
    if (largest := np.abs(multiplicities).max()) > 1:
        parts.append(f"multiplicity up to {largest}")
    noun = "center" if len(multiplicities) == 1 else "centers"
    return f"{len(multiplicities)} {noun} ({', '.join(parts)})"


def case_html(case: Face, frames: int) -> str:
    """The case's main figures, beside sketches of its face and its Wulff shapes."""
    unit = f" {unit_symbol(case.tables['output']['length_unit'])}".rstrip()
    width, height = np.ptp(case.domain.bounds, axis=0)
    shapes = [
        f"{len(law.wulff.angles)} facets" if isinstance(law.wulff, Polygon) else "isotropic"
        for law in case.laws
    ]
    rows = {
        "face": f"{width:.4g} × {height:.4g}{unit}",
        "dislocations": describe_centers(case.centers.multiplicities),
        "Wulff shape": ", ".join(shapes),
        "critical length": f"{case.length:.3g}{unit}",
        "force": ", ".join(dict.fromkeys(str(law.force.source) for law in case.laws)),
        "time": f"to {case.end:g}, in steps of {case.tables['time']['step']:.3g}",
        "output times": str(frames),
    }
    for effect in case.effects:
        values = case.tables[effect.table].items()
        rows[effect.table] = ", ".join(f"{k} {v}" for k, v in values if not isinstance(v, list))
    face = _sketch([case.domain.outline], case.centers.positions, case.centers.multiplicities)
    wulff = _sketch([law.wulff.outline for law in case.laws], np.empty((0, 2)), np.empty(0))
    return card(f"Case {case.name}", rows, face + wulff)


def card(title: str, rows: Mapping[str, str], pictures: str) -> str:
    """A table of plain text, beside pictures that are given as HTML."""
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
        for name, text in rows.items()
    )
    return (
        f"<p><b>{escape(title)}</b></p>"
        '<div style="display: flex; flex-wrap: wrap; gap: 2em; align-items: center">'
        f"<table>{body}</table>{pictures}</div>"
    )


def _sketch(outlines: list[Array], centers: Array, multiplicities: Array) -> str:
    """Polygons as SVG, with positive centers black and negative ones white, as in final.png."""
    corners = np.vstack(outlines)
    scale = SKETCH / np.ptp(corners, axis=0).max()
    top_left = corners[:, 0].min(), corners[:, 1].max()

    def pixels(points: Array) -> Array:
        return (points - top_left) * (scale, -scale) + 4

    marks = []
    for outline in outlines:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels(outline))
        marks.append(f'<polygon points="{points}" fill="{FACE}" fill-opacity="0.7"/>')
    for (x, y), multiplicity in zip(pixels(centers), multiplicities, strict=True):
        fill = INK if multiplicity > 0 else "white"
        marks.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{fill}"/>')
    width, height = pixels(corners).max(axis=0) + 4
    return f'<svg width="{width:.0f}" height="{height:.0f}" stroke="{INK}">{"".join(marks)}</svg>'
