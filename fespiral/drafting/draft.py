"""From a measured hillock, and what the user knows besides, to the tables of a case."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..case.case import Case
from ..errors import FespiralWarning, InputError, warn
from ..face import physics
from ..face.source import Source
from ..face.table import Table, leaves
from ..imaging.hillock import Hillock
from ..model.formula import Formula
from ..model.law import Law
from ..model.shapes import Disc, Polygon
from .isotropic import round_law, round_match
from .matching import Match, matching_law

MISMATCH = 0.03  # of a spacing, beyond which the user is warned


@dataclass(frozen=True, eq=False)
class Draft:
    """A case that is not yet written, and how its spiral compares with the scan's.

    `checked` is False if the user's changes rule out front tracking; `match` is then without them.
    """

    case: Case
    match: Match
    checked: bool


def rounded(value: Any) -> Any:
    """Numbers to six digits, as lists."""
    return [rounded(each) for each in value] if np.ndim(value) else float(f"{value:.6g}")


def draft_case(
    hillock: Hillock,
    extent: Array,
    speed: float,
    output: dict[str, Any],
    changes: Mapping[str, Any],
) -> Draft:
    """The case of a hillock in the window from the origin to `extent`, with the user's changes.

    The exponent, the force and the multiplicity among them count in matching the spacings.
    Raises InputError if the changes do not give a sound case.
    """
    facets = hillock.facets
    law_of, match_of = (round_law, round_match) if hillock.is_round else (matching_law, Match.of)
    normals = np.array([facet.normal for facet in facets])
    frame = Disc() if hillock.is_round else Polygon.from_facets(normals, np.ones(len(facets)))
    center = {"position": rounded(hillock.center), "multiplicity": hillock.arms or 1}
    law: dict[str, Any] = {
        **_law_keys(Law(speed, 1.0, frame, frame)),
        "kinetic_exponent": 1,
        "force": -1 if hillock.is_pit else 1,
    }
    tables = {
        "domain": {"rectangle": [[0.0, 0.0], rounded(extent)], "boundary": "open"},
        "centers": [center],
        "law": law,
        "time": {},
        "output": output,
    }
    source = Source("case", tables, Path.cwd(), limited=False)
    template = _template(source.changed(changes))[0]
    if not template.force.constant:
        template = replace(template, force=Formula(law["force"]))
    center["multiplicity"] *= int(np.sign(template.force.constant or 0))
    multiplicity = _template(source.changed(changes))[1]
    if multiplicity * center["multiplicity"] < 0 and hillock.arms:
        warn(
            f"a multiplicity of {multiplicity} gives the spiral the other hand than the scan's, "
            f"which needs {-multiplicity}"
        )

    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * extent - hillock.center
    fitted = law_of(template, multiplicity, facets, corners, speed)
    match = match_of(fitted, multiplicity, facets, corners)
    law |= _law_keys(fitted)
    tables["time"] = {"end": rounded(match.time)}
    case = Case(source.changed(changes))
    try:
        if len(case.laws) > 1 or len(case.centers) > 1:
            raise InputError("it has several layers or centers")
        match = match_of(case.laws[0], multiplicity, facets, corners)
    except InputError as error:
        warn(f"the spacings of the changed case were not checked against the scan: {error}")
        return Draft(case, match, checked=False)
    _compare(match, hillock)
    tables["time"] = {"end": rounded(match.time)}
    with warnings.catch_warnings(action="ignore", category=FespiralWarning):  # said above
        return Draft(Case(source.changed(changes)), match, checked=True)


def _template(source: Source) -> tuple[Law, int]:
    """The first law and the first multiplicity."""
    for key, value in leaves(source.tables):
        if key.endswith(".file") or (key == "centers" and isinstance(value, str)):
            raise InputError(f"{key}: a fitted case names no files; edit it once it is written")
    root = Table(source.tables, "", source.tables)
    centers = physics.read_center_tables(root, source.folder)[0]
    if not len(centers):
        raise InputError("centers: a fitted case needs its center")
    law = root.table("law", physics.LAW_KEYS)
    known = {key: law.values[key] for key in ("force", "kinetic_exponent") if key in law}
    stand_in = {"velocity": 1, "critical_radius": 1, "wulff": "isotropic", **known}
    laws = physics.read_laws(Table({"law": stand_in}, "", ["law"]), centers)
    return laws[0], int(centers.multiplicities[0])


def _law_keys(law: Law) -> dict[str, Any]:
    island, growth = law.wulff, law.mobility
    if not (isinstance(island, Polygon) and isinstance(growth, Polygon)):
        radius = rounded(law.critical_radius)
        return {"wulff": "isotropic", "velocity": law.velocity, "critical_radius": radius}
    facets = [
        {
            "normal": round(float(np.degrees(island.angles[j])), 3) % 360,
            "speed": rounded(law.velocity * growth.distances[j]),
            "critical_length": rounded(law.critical_radius * island.lengths[j]),
        }
        for j in np.argsort(island.listed)
    ]
    return {"facets": facets}


def _compare(match: Match, hillock: Hillock) -> None:
    ratios = match.spacings / [facet.spacing for facet in hillock.facets]
    if hillock.is_round:
        ratios = np.array([match.spacings.mean() / hillock.spacing])
    if np.abs(ratios - 1).max() > MISMATCH:
        warn(
            f"the case's step spacings are {', '.join(f'{each:.3g}' for each in ratios)} times the "
            "scan's. They grow in proportion to the critical lengths, and with a lower exponent"
        )
