"""Steps and terraces cut from a field, also where nodes lie on steps or within rounding of them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fespiral
from fespiral.analysis.curves import all_segments
from fespiral.analysis.surface import terraces
from fespiral.arrays import direction
from fespiral.mesh.triangulation import Triangulation
from fespiral.model.centers import Centers
from fespiral.output.snapshot import Snapshot

pytestmark = pytest.mark.quick

SPOKES, RADII = 8, np.array([0.25, 1.0, 2.0])
NODES = SPOKES * len(RADII)
ROUNDING = [0.0, 1e-300, -1e-300, 1e-18, -1e-18, 1e-16, -1e-16, 4e-16, -4e-16, 1e-13, -1e-13]


def wheel():
    """Rings around the origin, with edges along both axes and so along the branch cut."""
    points = np.vstack([r * direction(2 * np.pi * np.arange(SPOKES) / SPOKES) for r in RADII])
    inner = np.arange(NODES - SPOKES)
    beside = inner - inner % SPOKES + (inner + 1) % SPOKES
    halves = [inner, inner + SPOKES, beside + SPOKES], [inner, beside + SPOKES, beside]
    return Triangulation(points.round(15), np.hstack(halves).T)


def nodal(values):
    return arrays(float, NODES, elements=st.sampled_from(values), fill=st.nothing())


def check(snapshot, area):
    """The steps are unbroken, and the surface covers the face once and has no gaps."""
    segments = np.vstack(all_segments(snapshot))
    length = np.hypot(*np.diff(segments, axis=1)[:, 0].T).sum()
    steps = fespiral.step_curves(snapshot)
    joined = sum(np.hypot(*np.diff(step.points, axis=0).T).sum() for step in steps)
    assert np.isfinite(length) and joined == pytest.approx(length)

    surface = terraces(snapshot)
    a, b, c = np.moveaxis(surface.points[surface.triangles], 1, 0)
    normals = np.cross(b - a, c - a) / 2
    assert normals[:, 2].min() > -1e-12 and normals[:, 2].sum() == pytest.approx(area)
    np.testing.assert_allclose(normals[surface.riser, 2], 0, atol=1e-12)
    sides = Triangulation(surface.points, surface.triangles).sides()
    assert len(np.unique(sides, axis=0)) == len(sides)  # so neighbours face the same way
    free = Triangulation(surface.points, surface.triangles).boundary()
    radii = np.hypot(*surface.points[free, :2].mean(axis=1).T)
    assert np.all((radii < 0.26) | (radii > 1.8))
    return length, np.linalg.norm(normals[surface.riser], axis=1).sum()


@settings(max_examples=100)
@given(nodal([0, 0, 0, 1, -1, 0.5, 2]), nodal(ROUNDING), nodal(ROUNDING), st.sampled_from([1, 2]))
def test_nodes_on_and_next_to_steps(levels, errors, shifts, layers):
    mesh, centers = wheel(), Centers(np.zeros((1, 2)), np.array([layers]))
    points = mesh.points + shifts[:, None] * (0, 1)
    theta = layers * np.arctan2(points[:, 1], points[:, 0])
    for u in (theta + 2 * np.pi * levels + errors, errors):
        snapshot = Snapshot(0.0, points, mesh.triangles, np.tile(u, (layers, 1)), centers)
        check(snapshot, mesh.areas.sum())


@pytest.mark.parametrize("layers", [1, 3])
def test_the_risers_are_one_step_high_and_as_long_as_the_steps(layers):
    mesh, centers = wheel(), Centers(np.zeros((1, 2)), np.array([layers]))
    u = 0.3 - 15 * np.hypot(*mesh.points.T) + np.arange(layers)[:, None]
    snapshot = Snapshot(0.0, mesh.points, mesh.triangles, u, centers)
    length, wall = check(snapshot, mesh.areas.sum())
    assert length > 20 and wall == pytest.approx(length)


@pytest.mark.parametrize("error", ROUNDING)
def test_a_straight_step_along_edges_comes_out_whole(error):
    mesh, centers = wheel(), Centers(np.zeros((1, 2)), np.array([1]))
    points = mesh.points + np.repeat([error, -error, error], SPOKES)[:, None] * (0, 1)
    snapshot = Snapshot(0.0, points, mesh.triangles, np.zeros((1, NODES)), centers)
    (step,) = fespiral.step_curves(snapshot)
    np.testing.assert_allclose(step.points[[0, -1]], [[0.25, 0], [2, 0]], atol=1e-12)
