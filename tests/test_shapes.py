import numpy as np
import pytest

from fespiral.arrays import direction
from fespiral.model import shapes
from fespiral.model.law import slowed

pytestmark = pytest.mark.quick

DIRECTIONS = direction(np.linspace(0, 2 * np.pi, 97))


@pytest.mark.parametrize("sense", [1, -1])
def test_the_three_forms_describe_the_same_square(sense):
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])[::sense]
    turned = direction(np.linspace(0, 2 * np.pi, 97) + np.radians(20))
    for shape in (
        shapes.regular(4, 20),
        shapes.from_normals(np.array([270, 0, 180, 90]), np.ones(4), 20),
        shapes.from_vertices(corners, 20),
    ):
        np.testing.assert_allclose(shape.support(turned), np.abs(DIRECTIONS).sum(axis=1))
        np.testing.assert_allclose(shape.gauge(turned), np.abs(DIRECTIONS).max(axis=1))
        np.testing.assert_allclose(shape.lengths, 2)


def test_the_support_function_is_the_maximum_over_the_vertices():
    corners = np.array([[1.6, 0], [0.2, 1.1], [-1.2, 0.5], [-0.6, -1]])
    expected = (DIRECTIONS @ corners.T).max(axis=1)
    np.testing.assert_allclose(shapes.from_vertices(corners).support(DIRECTIONS), expected)


def test_beta_follows_the_order_in_which_the_facets_were_listed():
    normals = np.array([240, 0, 120])
    mobility = slowed(shapes.from_normals(normals, np.ones(3)), np.array([1, 2, 4]))
    np.testing.assert_allclose(mobility.support(direction(np.radians(normals))), [1, 0.5, 0.25])
