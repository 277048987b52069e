"""Reading the tables that say what is simulated: domain, centers, laws and initial steps."""

import copy
import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, blame, warn
from ..model import domains, facets, shapes
from ..model.anisotropy import SAMPLES, Anisotropy, sampled
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.drawing import Step, fit_drawing
from ..model.formula import Formula
from ..model.kinetics import Kinetics, SpeedCurve
from ..model.law import Law, slowed
from ..model.units import LENGTH_UNITS, TIME_UNITS, time_unit_name, unit_name
from ..readers.center_file import read_centers
from .periodic import read_topology
from .speeds import read_speed
from .table import Table

DOMAIN_KEYS = ("rectangle", "disc", "polygon", "file")
CENTER_KEYS = ("position", "multiplicity", "core_radius")
CENTER_FILE_KEYS = ("file", "scale", "offset", "decimal")
SHAPE_LAW_KEYS = ("velocity", "critical_radius", "wulff", "kinetic_wulff", "beta", "kinetics")
LAW_KEYS = (*SHAPE_LAW_KEYS, "facets", "force", "kinetic_exponent")
FACET_KEYS = ("normal", "speed", "critical_length")
EXPONENTS = 1.0, 10.0
SHAPE_KEYS = ("sides", "normals", "energies", "vertices", "gamma", "samples", "rotation")

SpeedReader = Callable[[Table, str], SpeedCurve]


def read_units(tables: dict[str, Any]) -> tuple[str, str]:
    """A case's units of length and of time; "" for one that is not given."""
    given = copy.copy(tables.get("output", {}))
    output = Table(given, "output", given)
    for key, short_name in (("length_unit", unit_name), ("time_unit", time_unit_name)):
        if isinstance(unit := output.get(key, ""), str):
            output.values[key] = short_name(unit)
    length = output.choice("length_unit", ("", *LENGTH_UNITS))
    return length, output.choice("time_unit", ("", *TIME_UNITS))


def read_step_height(tables: dict[str, Any]) -> float:
    """output.step_height, whose default is filled in."""
    output = Table(tables, "", tables).table("output", tables.get("output", {}))
    return output.positive("step_height", 1.0)


def read_domain(table: Table) -> Domain:
    kind = table.one_of(*DOMAIN_KEYS)
    if kind == "disc":
        disc = table.table("disc", ("center", "radius"))
        center, radius = disc.point("center", [0.0, 0.0]), disc.positive("radius")
        with blame(disc.path):
            return domains.disc(center, radius)
    points = table.points(kind, limits.POINTS)
    with blame(table.name(kind)):
        if np.ptp(points, axis=0).max() < 1 / limits.MAGNITUDE:
            raise InputError("it has no extent")
        return domains.rectangle(points) if kind == "rectangle" else domains.polygon(points)


def read_center_tables(case: Table, folder: Path) -> tuple[Centers, list[Table]]:
    """The centers, and a table for each. Those from files are put in place of the file's entry."""
    given = case.get("centers", [])
    if isinstance(given, str | dict):
        case.values["centers"] = [{"file": given} if isinstance(given, str) else given]
    inline: list[dict[str, Any]] = []
    origins: list[str] = []
    for entry in case.tables("centers", CENTER_KEYS + CENTER_FILE_KEYS, limits.CENTERS):
        if entry.one_of("position", "file") == "file":
            own = Table(entry.values, entry.path, CENTER_FILE_KEYS, entry)
            found = _centers_in_file(own, folder)
            name = entry.file(folder).name
            inline += found
            origins += [f"center {row} of {name}" for row in range(1, len(found) + 1)]
        else:
            inline.append(entry.values)
            origins.append(entry.path)
    case.values["centers"] = inline
    tables = case.tables("centers", CENTER_KEYS, limits.CENTERS)
    multiplicities = []
    for table, origin in zip(tables, origins, strict=True):
        table.path = origin
        multiplicities.append(table.integer("multiplicity", *_MULTIPLICITIES, 1))
        if multiplicities[-1] == 0:
            raise table.fail("multiplicity", "a non-zero integer")
    positions = np.reshape([table.point("position") for table in tables], (-1, 2))
    positions = read_topology(case).wrapped(positions)
    return Centers(positions, np.array(multiplicities, dtype=int), tuple(origins)), tables


_MULTIPLICITIES = -limits.MULTIPLICITY, limits.MULTIPLICITY


def read_point_file(
    table: Table, folder: Path, shared: tuple[str, ...] | None = None
) -> tuple[Array, Array]:
    """The positions and the multiplicities in the table's `file`, scaled and shifted."""
    decimal = table.choice("decimal", (".", ",")) if "decimal" in table else None
    by_axis = isinstance(table.get("scale", 1.0), list)
    scale = table.point("scale") if by_axis else table.positive("scale")
    path, offset = table.file(folder), table.point("offset", [0.0, 0.0])
    with blame(table.name("file")):
        positions, multiplicities = read_centers(path, decimal, shared)
    return offset + scale * positions, multiplicities


def _centers_in_file(table: Table, folder: Path) -> list[dict[str, Any]]:
    return [
        {"position": position.tolist(), "multiplicity": int(multiplicity)}
        for position, multiplicity in zip(*read_point_file(table, folder), strict=True)
    ]


def read_laws(case: Table, centers: Centers, folder: Path = Path()) -> tuple[Law, ...]:
    """One law for each layer. Tables of speeds are looked for in `folder`."""
    speed = functools.partial(read_speed, folder=folder, units=read_units(case.values))
    common = case.table("law", LAW_KEYS)
    common.get("force", 1.0)
    common.get("kinetic_exponent", 1.0)
    layers = case.tables("layers", LAW_KEYS, limits.LAYERS)
    remainders = centers.multiplicities % max(1, len(layers))
    if remainders.any():
        j = int(np.flatnonzero(remainders)[0])
        raise InputError(
            f"{centers.name(j)} has multiplicity {centers.multiplicities[j]}, which the "
            f"{len(layers)} layers do not divide: a walk around the center must climb whole "
            "stacks of layers, or a step would change its layer on the way"
        )
    for key in common.values:  # also those that every layer overrides
        _read_law_key(common, key, speed)
    return tuple(_read_law(layer, common, speed) for layer in layers or [common])


def _read_law(layer: Table, common: Table, speed: SpeedReader) -> Law:
    def source(key: str) -> Table:
        return layer if key in layer else common

    def read(key: str) -> Any:
        return _read_law_key(source(key), key, speed)

    force, exponent = read("force"), read("kinetic_exponent")
    if "facets" in source("facets"):
        table = source("facets")
        _check_only_facets(table, layer)
        normals, curves, lengths = read("facets")
        return _law_of_facets(table.name("facets"), normals, curves, lengths, force, exponent)

    velocity, critical_radius, wulff = read("velocity"), read("critical_radius"), read("wulff")
    kinetic, beta = (read(key) if key in source(key) else None for key in ("kinetic_wulff", "beta"))
    if isinstance(beta, np.ndarray):
        with blame(source("beta").name("beta")):
            if isinstance(kinetic or wulff, Anisotropy):
                raise InputError("a shape from a formula needs a formula in angle here too")
            kinetic, beta = slowed(kinetic or wulff, beta), None
    counts = [each.samples for each in (wulff, kinetic, beta) if isinstance(each, Anisotropy)]
    samples = max(counts, default=0)
    wulff, mobility = sampled(wulff, kinetic, beta)
    kinetics = None
    if "kinetics" in source("kinetics"):
        kinetics = Kinetics((read("kinetics"),), np.ones(1))
    law = Law(velocity, critical_radius, wulff, mobility, force, exponent, kinetics, samples)
    return law.at(force.constant or 0.0)


def _law_of_facets(
    name: str,
    normals: Array,
    curves: tuple[SpeedCurve, ...],
    lengths: Array,
    force: Formula,
    exponent: float,
) -> Law:
    with blame(name):
        critical_radius, island = facets.normalized(facets.critical_island(normals, lengths))
    even = shapes.from_normals(normals, np.ones(len(normals)))
    law = Law(1.0, critical_radius, island, even, force, exponent, Kinetics(curves, even.distances))
    if all(curve.linear for curve in curves):
        law = dataclasses.replace(law.at(1.0), kinetics=None)
    law = law.at(force.constant or 0.0)
    assert isinstance(law.mobility, shapes.Polygon)
    facets.warn_of_growing_out(law.mobility, normals, law.velocity)
    return law


def _check_only_facets(table: Table, other: Table) -> None:
    """Refuse any key of `other` that the facets in `table` would silently override."""
    clashing = [other.name(key) for key in SHAPE_LAW_KEYS if key in other]
    if clashing:
        raise InputError(
            f"{table.name('facets')} sets the speeds and the critical lengths, so "
            f"{' and '.join(clashing)} cannot be given with it"
        )


def _read_facets(table: Table, speed: SpeedReader) -> tuple[Array, tuple[SpeedCurve, ...], Array]:
    """The normals, speeds and critical lengths."""
    _check_only_facets(table, table)
    entries = table.tables("facets", FACET_KEYS, limits.FACETS)
    return (
        np.array([entry.number("normal") for entry in entries]),
        tuple(speed(entry, "speed") for entry in entries),
        np.array([entry.positive("critical_length") for entry in entries]),
    )


def _read_law_key(table: Table, key: str, speed: SpeedReader) -> Any:
    if key in ("wulff", "kinetic_wulff"):
        return read_shape(table, key)
    if key == "facets":
        return _read_facets(table, speed)
    if key == "kinetics":
        return speed(table, key)
    if key == "beta":
        if isinstance(table.get(key), str):
            return _read_anisotropy(table, key)
        return table.numbers(key, limits.FACETS)
    if key == "force":
        return table.formula(key)
    if key == "kinetic_exponent":
        lowest, highest = EXPONENTS
        if not lowest <= table.number(key) <= highest:
            raise table.fail(key, f"a number from {lowest:g} to {highest:g}")
    return table.positive(key)


def read_shape(parent: Table, key: str) -> shapes.Shape | Anisotropy:
    value = parent.get(key)
    if isinstance(value, str) and value.lower() == "isotropic":
        return shapes.Disc()
    if not isinstance(value, dict):
        raise parent.fail(key, '"isotropic", or a table such as { sides = 3 }')
    table = parent.table(key, SHAPE_KEYS)
    kind = table.one_of("sides", "normals", "vertices", "gamma")
    rotation = table.number("rotation", 0.0)
    for extra, partner in (("energies", "normals"), ("samples", "gamma")):
        if extra in table and kind != partner:
            raise InputError(f"{table.name(extra)} goes with {partner}, not with {kind}")
    if kind == "gamma":
        samples = table.integer("samples", 12, limits.FACETS, SAMPLES)
        gamma = _read_anisotropy(table, kind, float(np.radians(rotation)), samples)
        if key == "wulff" and len(gamma.missing):
            warn(
                f"{table.name(kind)} is not convex. Its Wulff shape is used, which has corners in "
                f"place of the normals from {gamma.describe_missing()}"
            )
        return gamma
    if kind == "sides":
        return shapes.regular(table.integer("sides", 3, limits.FACETS), rotation)
    if kind == "vertices":
        vertices = table.points("vertices", limits.FACETS + 1)
        with blame(table.path):
            return shapes.from_vertices(vertices, rotation)
    normals = table.numbers("normals", limits.FACETS)
    table.get("energies", [1.0] * len(normals))
    energies = table.numbers("energies", limits.FACETS)
    with blame(table.path):
        return shapes.from_normals(normals, energies, rotation)


def _read_anisotropy(
    table: Table, key: str, rotation: float = 0.0, samples: int = SAMPLES
) -> Anisotropy:
    formula = table.formula(key, ("angle",))
    with blame(table.name(key)):
        return Anisotropy(formula, rotation, samples)


def read_initial(
    case: Table, centers: Centers, domain: Domain
) -> float | Formula | tuple[Step, ...]:
    """u₀ in radians, as a constant or a formula; or the drawn steps."""
    table = case.table("initial", ("angle", "steps", "field"))
    if "field" in table:
        table.one_of("angle", "steps", "field")
        return table.formula("field", ("x", "y"))
    entries = table.tables("steps", ("points", "closed"), 4 * limits.CENTERS)
    if not entries:
        return float(np.radians(table.number("angle", 0.0)))
    table.one_of("angle", "steps")
    steps = []
    for entry in entries:
        points = entry.points("points", limits.POINTS)
        closed = entry.choice("closed", (True, False), False)
        steps.append(Step(np.vstack([points, points[:1]]) if closed else points))
    return fit_drawing(steps, centers, domain)
