"""Meshing a domain with Gmsh, with a disc cut out at each center."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, direction
from ..errors import ComputationError
from ..model.centers import Centers
from ..model.domains import Domain
from .grading import RIM_GRADING, Grading
from .rings import ring_points
from .session import TRIANGLE, gmsh_session, model_cells, model_points
from .triangulation import Triangulation

OPTIONS = {
    "Mesh.Algorithm": 6,  # Frontal-Delaunay
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.LcIntegrationPrecision": 1e-5,
    "Mesh.RandomFactor": 1e-11,  # times the domain's size; must stay far below the smallest cell
    "Geometry.Tolerance": 1e-12,
}


def generate(domain: Domain, centers: Centers, grading: Grading) -> Triangulation:
    """Gmsh sees the domain scaled to unit size and rounded, so the units do not alter the mesh."""
    origin, unit = domain.bounds.mean(axis=0), domain.diameter

    def scaled(length: Any) -> Any:
        return np.round(length / unit, 12)

    with gmsh_session() as gmsh:
        geo = gmsh.model.geo
        if domain.circle:
            loops = [_circle(geo, np.zeros(2), scaled(domain.circle[2]))[0]]
        else:
            loops = [_polygon(geo, scaled(domain.outline - origin))]
        hubs: dict[float, list[int]] = {}
        for position, radius in zip(centers.positions, grading.core_radii, strict=True):
            loop, hub = _circle(geo, scaled(position - origin), scaled(radius))
            loops.append(loop)
            hubs.setdefault(radius, []).append(hub)
        face = geo.addPlaneSurface(loops)
        seeds = scaled(ring_points(domain, centers, grading) - origin)
        tags = [geo.addPoint(x, y, 0) for x, y in seeds]
        geo.synchronize()
        gmsh.model.mesh.embed(0, tags, 2, face)
        for name, value in {**OPTIONS, "Mesh.MeshSizeMax": scaled(grading.size)}.items():
            gmsh.option.setNumber(name, value)
        _grade(gmsh.model.mesh.field, hubs, grading, scaled)
        try:
            gmsh.model.mesh.generate(2)
        except Exception as error:  # the only type that Gmsh raises
            raise ComputationError(f"Gmsh could not mesh the domain: {error}") from None
        points, triangles = model_points(gmsh)[:, :2], model_cells(gmsh, TRIANGLE, 3)
    if not len(triangles):
        raise ComputationError("Gmsh could not mesh the domain: it made no triangles")
    return Triangulation.tidied(origin + unit * points, triangles)


def _polygon(geo: Any, vertices: Array) -> int:
    corners = [geo.addPoint(x, y, 0) for x, y in vertices]
    return geo.addCurveLoop([geo.addLine(corners[i - 1], end) for i, end in enumerate(corners)])


def _circle(geo: Any, center: Array, radius: float) -> tuple[int, int]:
    """The tags of the circle's loop and of its center point."""
    hub = geo.addPoint(*center, 0)
    rim = [geo.addPoint(x, y, 0) for x, y in center + radius * direction(np.arange(4) * np.pi / 2)]
    return geo.addCurveLoop([geo.addCircleArc(rim[i - 1], hub, rim[i]) for i in range(4)]), hub


def _grade(
    field: Any, hubs: dict[float, list[int]], grading: Grading, scaled: Callable[[float], float]
) -> None:
    """Two linear ramps in the distance to the nearest center, for each core radius."""
    ramps = []
    for radius, points in hubs.items():
        distance = field.add("Distance")
        field.setNumbers(distance, "PointsList", points)
        for start, slope in (
            (grading.core_size, grading.grading),
            (RIM_GRADING * radius, RIM_GRADING),
        ):
            if start >= grading.size:
                continue
            ramps.append(field.add("Threshold"))
            field.setNumber(ramps[-1], "InField", distance)
            end = radius + (grading.size - start) / slope
            lengths = {"DistMin": radius, "SizeMin": start, "DistMax": end, "SizeMax": grading.size}
            for name, length in lengths.items():
                field.setNumber(ramps[-1], name, scaled(length))
    if ramps:
        smallest = field.add("Min")
        field.setNumbers(smallest, "FieldsList", ramps)
        field.setAsBackgroundMesh(smallest)
