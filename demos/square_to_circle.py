"""Hillocks from a sharp square to a circle: python square_to_circle.py"""

from matplotlib.figure import Figure

import fespiral

ROUNDINGS = (0, 0.25, 0.6, 1)

figure = Figure(figsize=(12, 3.4), layout="compressed")
for axes, rounding in zip(figure.subplots(1, 4, sharey=True), ROUNDINGS, strict=True):
    case = fespiral.load_case("square-to-circle", {"parameters.rounding": rounding})
    result = fespiral.run(case, f"results/square-to-circle/{rounding}", resume=True)
    result.draw(axes)
    axes.set_title(f"rounding = {rounding}")
    axes.label_outer()
    print(f"rounding {rounding}: the mean height is {result.summary['mean_height']:.3f} steps")
figure.savefig("results/square-to-circle.png", dpi=130)
print("See results/square-to-circle.png")
