"""A step that is pinned at two points bows into an arc of the critical radius.

python pinned_step.py. The pins are Dirichlet conditions on the two walls of a channel.
"""

import firedrake as fd

from fespiral import step_curves
from fespiral.variational import Movement, Output, snapshot

HALF_WIDTH = 0.8  # of the channel, in critical radii

mesh = fd.RectangleMesh(24, 60, HALF_WIDTH, 2, originX=-HALF_WIDTH, originY=-2)
x, y = fd.SpatialCoordinate(mesh)
space = fd.FunctionSpace(mesh, "CG", 1)
u = fd.Function(space).interpolate(-y)  # the step u = 0 is straight, and advances upwards
movement = Movement(u, "isotropic", bcs=fd.DirichletBC(space, -y, (1, 2)))

output = Output("results/pinned-step")
for count in range(101):
    if count % 20 == 0:
        output.write(movement)
    movement.step(0.03)

(step,) = step_curves(snapshot(movement))
bulge, exact = step.points[:, 1].max(), 1 - (1 - HALF_WIDTH**2) ** 0.5
print(f"the step bulges by {bulge:.4f}; the exact arc by {exact:.4f}")
