"""An elliptic island becomes a disc of the same area: python preserved_area.py

With V = f - κ, the area stays as it is if the force f is the mean of the curvature, 2π / length.
"""

import firedrake as fd
import numpy as np
import shapely

from fespiral import step_curves
from fespiral.variational import Movement, Output, snapshot

A, B = 1.4, 0.7  # the half-axes

mesh = fd.RectangleMesh(32, 32, 2, 2, originX=-2, originY=-2, diagonal="crossed")
x, y = fd.SpatialCoordinate(mesh)
u = fd.Function(fd.FunctionSpace(mesh, "CG", 1))
u.interpolate(1 - fd.sqrt((x / A) ** 2 + (y / B) ** 2))
force = fd.Constant(0)
movement = Movement(u, "isotropic", force=force, tolerance=0.01)

output = Output("results/preserved-area")
for count in range(101):
    if count % 20 == 0:
        output.write(movement)
    (step,) = step_curves(snapshot(movement))
    force.assign(2 * np.pi / shapely.Polygon(step.points).length)
    movement.step(0.02)

radii, exact = np.hypot(*step.points.T), (A * B) ** 0.5
print(
    f"the radius is between {radii.min():.4f} and {radii.max():.4f}; the exact one is {exact:.4f}"
)
