"""Steps that give off heat, which slows them: python latent_heat.py

An endless train of straight facets runs between two cold walls, y = 0 and y = 1. The temperature
obeys T_t = ΔT + q u_t / 2π, and the force is 1 - T. At the steady speed c, T = q c y (1 - y) / 2.
A facet feels the mean of the force, so c = 1 / (1 + q / 12).
"""

import firedrake as fd

from fespiral.variational import Movement

Q, H = 6.0, 0.02  # the latent heat q, and the time step

mesh = fd.PeriodicRectangleMesh(16, 32, 1, 1, direction="x")
space = fd.FunctionSpace(mesh, "CG", 1)
u, old_u, temperature, old_temperature = (fd.Function(space) for _ in range(4))
movement = Movement(u, {"sides": 4}, force=1 - temperature)
movement.theta.interpolate(2 * fd.pi * fd.SpatialCoordinate(mesh)[0])  # one step in each period

phi, rise = fd.TestFunction(space), (u - old_u) / (2 * fd.pi * H)
heat = ((temperature - old_temperature) / H - Q * rise) * phi * fd.dx
heat += fd.dot(fd.grad(temperature), fd.grad(phi)) * fd.dx
walls = fd.DirichletBC(space, 0, "on_boundary")
solver = fd.NonlinearVariationalSolver(fd.NonlinearVariationalProblem(heat, temperature, walls))

for _ in range(50):
    old_u.assign(u)
    old_temperature.assign(temperature)
    movement.step(H)
    solver.solve()

speed, exact = fd.assemble(rise * fd.dx), 1 / (1 + Q / 12)
print(f"the steps move at {speed:.4f}; the exact speed is {exact:.4f}")
