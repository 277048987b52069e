"""Step a simulation by hand, under a force written in UFL: python stepping.py"""

import firedrake as fd

import fespiral

case = fespiral.load_case("triangle", {"law.critical_radius": 0.04, "mesh.size": 0.06})
simulation = fespiral.Simulation(case)

# The supersaturation is higher on the right, and fades with time.
x, y = fd.SpatialCoordinate(simulation.mesh)
simulation.force = (1 + x / 4) * fd.exp(-simulation.t / 2)

for time in (0.2, 0.4, 0.6):
    simulation.advance(time)
    mean = fd.assemble(simulation.u * fd.dx) / fd.assemble(1 * fd.dx(simulation.mesh))
    steps = fespiral.step_curves(simulation.snapshot())
    corners = sum(len(step.points) for step in steps)
    print(f"t = {time}: mean u = {mean:+.4f}; {len(steps)} step(s) with {corners} points")
