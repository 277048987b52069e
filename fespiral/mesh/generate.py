"""Meshing a domain with Gmsh, with a disc cut out at each center."""

from typing import Any

import numpy as np

from ..arrays import Array, direction
from ..errors import ComputationError
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.metric import Metric
from ..model.topology import PLANE, Plane, Torus
from . import periodic
from .grading import Grading
from .lattice_nodes import LatticeNodes
from .rings import ring_points
from .session import TRIANGLE, gmsh_session, model_cells, model_points
from .sizes import Collar, graded_size, with_collar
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
# Where four nodes lie on one circle, Gmsh would pick a diagonal at random. A slight shear decides.
TIE_BREAK = np.array([[1.0, 0.002], [0.002, 1.003]])
CONNECT_ONLY = {"Mesh.Algorithm": 3}  # a Delaunay mesh of the given points


def generate(
    domain: Domain, centers: Centers, grading: Grading, topology: Plane = PLANE
) -> Triangulation:
    """Gmsh sees the domain scaled to unit size and rounded, so that units do not alter the mesh."""
    make = _on_lattice if grading.lattice else _on_rings
    if not isinstance(topology, Torus):
        return make(domain, centers, grading, False)
    mesh = make(domain, *periodic.with_copies(centers, grading, topology), True)
    return periodic.joined(mesh, topology)


def _on_lattice(domain: Domain, centers: Centers, grading: Grading, paired: bool) -> Triangulation:
    """Gmsh connects the nodes in the metric in which the lattice is equilateral."""
    assert grading.lattice
    metric, nodes = grading.lattice.metric, LatticeNodes(domain, centers, grading)
    if paired:
        outline = periodic.paired_outline(metric.points(domain.outline), nodes.along)
    else:
        outline = nodes.outline()
    unit, seeds = metric.domain(domain).diameter, nodes.seeds()
    inside = domain.contains(metric.inverse.points(seeds))
    with gmsh_session() as gmsh:
        geo = gmsh.model.geo

        def add_points(points: Array) -> list[int]:
            scaled = np.round((points - nodes.middle) / unit, 12) @ TIE_BREAK
            return [geo.addPoint(x, y, 0) for x, y in scaled.tolist()]

        def add_loop(points: Array) -> int:
            ends = add_points(points)
            return geo.addCurveLoop([geo.addLine(ends[i - 1], end) for i, end in enumerate(ends)])

        loops = [add_loop(points) for points in (outline, *nodes.rims())]
        surfaces = {geo.addPlaneSurface(loops): add_points(seeds[inside])}
        if grading.collar:
            collar = geo.addPlaneSurface([add_loop(nodes.far()), loops[0]])
            surfaces[collar] = add_points(seeds[~inside])
        geo.synchronize()
        for surface, tags in surfaces.items():
            gmsh.model.mesh.embed(0, tags, 2, surface)
        for _, line in gmsh.model.getEntities(1):
            gmsh.model.mesh.setTransfiniteCurve(line, 2)
        points, triangles = _meshed(gmsh, OPTIONS | CONNECT_ONLY)
    points = nodes.middle + unit * points @ np.linalg.inv(TIE_BREAK)
    return Triangulation.tidied(metric.inverse.points(points), _in_order(triangles))


def _in_order(triangles: Array) -> Array:
    """The triangles sorted, since the order in which Gmsh lists them changes from call to call."""
    triangles = np.sort(triangles, axis=1)
    return triangles[np.lexsort(triangles.T[::-1])]


def _on_rings(domain: Domain, centers: Centers, grading: Grading, paired: bool) -> Triangulation:
    """Gmsh fills in equilateral cells in the grading's metric."""
    metric = grading.metric
    image, centers = metric.domain(domain), metric.centers(centers)
    origin, unit = metric.points(domain.bounds.mean(axis=0)), image.diameter

    def scaled(length: Any) -> Any:
        return np.round(length / unit, 12)

    with gmsh_session() as gmsh:
        geo = gmsh.model.geo

        def add_points(points: Array) -> list[int]:
            return [geo.addPoint(x, y, 0) for x, y in scaled(points - origin).tolist()]

        if domain.circle:
            edge = _arcs(geo, np.zeros(2), scaled(domain.circle[2]), metric)[0]
        else:
            corners = add_points(image.outline)
            edge = [geo.addLine(corners[i - 1], end) for i, end in enumerate(corners)]
        loops = [geo.addCurveLoop(edge)]
        hubs: dict[float, list[int]] = {}
        for position, radius in zip(centers.positions, grading.core_radii, strict=True):
            if image.contains(position[None])[0]:
                rim, hub = _arcs(geo, scaled(position - origin), scaled(radius), Metric())
                loops.append(geo.addCurveLoop(rim))
            else:  # a copy in the next period
                (hub,) = add_points(position[None])
            hubs.setdefault(radius, []).append(hub)
        face = geo.addPlaneSurface(loops)
        if grading.collar:
            far, middle = _arcs(geo, np.zeros(2), 0.5 + scaled(grading.collar), Metric())
            surface = geo.addPlaneSurface([geo.addCurveLoop(far), loops[0]])
            collar = Collar(face, surface, edge, middle)
        seeds = add_points(ring_points(image, centers, grading))
        paths = add_points(metric.points(grading.corners))
        geo.synchronize()
        gmsh.model.mesh.embed(0, seeds, 2, face)
        if paired:
            periodic.pair_sides(gmsh, edge, scaled(image.outline - origin))
        field = gmsh.model.mesh.field
        size = graded_size(field, hubs, paths, grading, scaled)
        if grading.collar and not grading.fine_collar:
            size = with_collar(field, size, collar, grading, scaled)
        field.setAsBackgroundMesh(size)
        points, triangles = _meshed(gmsh, OPTIONS)
    return Triangulation.tidied(metric.inverse.points(origin + unit * points), triangles)


def _meshed(gmsh: Any, options: dict[str, float]) -> tuple[Array, Array]:
    """The points and the triangles of the current model."""
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    gmsh.model.mesh.generate(2)
    points, triangles = model_points(gmsh)[:, :2], model_cells(gmsh, TRIANGLE, 3)
    if not len(triangles):
        raise ComputationError("Gmsh could not mesh the domain: it made no triangles")
    return points, triangles


def _arcs(geo: Any, center: Array, radius: float, metric: Metric) -> tuple[list[int], int]:
    """The tags of the four arcs of a circle's image, and of its center point."""
    hub = geo.addPoint(*center, 0)
    axes = metric.points(direction(metric.angle + np.arange(4) * np.pi / 2))
    rim = [geo.addPoint(x, y, 0) for x, y in center + radius * axes]
    if metric.euclidean:
        return [geo.addCircleArc(rim[i - 1], hub, rim[i]) for i in range(4)], hub
    return [geo.addEllipseArc(rim[i - 1], hub, rim[1], rim[i]) for i in range(4)], hub
