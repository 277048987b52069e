"""The growth rate against the supersaturation, from parabolic to linear: python growth_curve.py"""

import numpy as np
from matplotlib.figure import Figure

import fespiral

FORCES = 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 4.5, 6.0
case = fespiral.load_case("growth-curve", {"time": {"until_steady": True}})
law, diffusion = case.tables["law"], case.tables["diffusion"]

rates, exact = [], []
for force in FORCES:
    # The spiral shrinks as the force grows, and a window of about two turns is enough.
    length = case.changed({"law.force": force, "domain.disc.radius": 1000}).length
    changes = {"law.force": force, "domain.disc.radius": 35 * length, "mesh.size": 1.5 * length}
    result = fespiral.run(case.changed(changes), f"results/growth-curve-{force:g}", resume=True)
    rates.append(result.growth_rate)
    exact.append(result.summary["exact_growth_rate"])
    print(f"force {force:4}: {rates[-1]:.5f} steps per unit time; exact {exact[-1]:.5f}")

# Burton, Cabrera and Frank take the spacing of the steps to be what it is without diffusion.
f = np.geomspace(FORCES[0] / 1.3, FORCES[-1] * 1.1, 200)
spacing = 19 * law["critical_radius"] / f
tanh = np.tanh(spacing / (2 * diffusion["length"]))
classical = diffusion["speed"] * f * tanh / spacing
with_attachment = classical / (1 + diffusion["speed"] * tanh / law["velocity"])

figure = Figure(figsize=(10, 4.2), layout="constrained")
for axes, scale in zip(figure.subplots(1, 2), ("linear", "log"), strict=True):
    axes.plot(f, classical, color="#D55E00", label="classical tanh law")
    axes.plot(f, with_attachment, "--", color="#D55E00", label="the same, with slow attachment")
    axes.plot(FORCES, rates, "o", color="#0072B2", label="fespiral")
    axes.plot(FORCES, exact, "k+", ms=12, label="boundary integral")
    axes.set(xscale=scale, yscale=scale, xlabel="supersaturation f", ylabel="steps per unit time")
    axes.grid(alpha=0.3)
axes.legend()
figure.savefig("results/growth-curve.png", dpi=110)
print("See results/growth-curve.png")
