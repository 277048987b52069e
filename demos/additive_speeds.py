"""Step speed against supersaturation at three concentrations: python additive_speeds.py

An additive holds the steps until the force can bend them through the gaps between its molecules.
Just above that dead zone they go by fits and starts, and far above it they are almost free.
"""

from matplotlib.figure import Figure

import fespiral

CONCENTRATIONS, FORCES = [0.25, 0.5, 1.0], [0.15, 0.3, 0.45, 0.65, 0.9, 1.2, 1.6]
case = fespiral.load_case("additive-speeds", {"time.precision": 0.15})
vary = {"parameters.c": CONCENTRATIONS, "law.force": FORCES}
rows = fespiral.sweep(case, vary, "results/additive-speeds-sweep", progress=True)

figure = Figure(figsize=(5, 4), layout="constrained")
axes = figure.subplots()
axes.axline((0, 0), slope=1, color="grey", linestyle="--", label="no additive")
for c, marker in zip(CONCENTRATIONS, "os^", strict=True):
    own = [row for row in rows if row["parameters.c"] == c and row["step_speed"] is not None]
    columns = ("law.force", "step_speed", "step_speed_uncertainty")
    points = [[row[column] for row in own] for column in columns]
    axes.errorbar(*points, marker=marker, markersize=4, label=f"c = {c:g}")
axes.set(xlabel="supersaturation f", ylabel="step speed / v", xlim=(0, None))
axes.legend(frameon=False, title="bars: standard error")
figure.savefig("results/additive-speeds.png", dpi=150)
print("See results/additive-speeds.png")
