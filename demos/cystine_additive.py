"""L-cystine's hexagonal hillock with more and more additive: python cystine_additive.py

The additive's molecules stick to the terraces and pin the steps. The hexagon turns ragged, the
growth slows down, and at last no hillock is left.
"""

from matplotlib.figure import Figure

import fespiral

SPACINGS = 16.0, 8.0, 4.0
case = fespiral.load_case("cystine-additive")
pure = {key: table for key, table in case.source.tables.items() if key != "stoppers"}
cases = {"no additive": fespiral.make_case(**pure)}
cases |= {f"spacing {each:g}": case.changed({"stoppers.spacing": each}) for each in SPACINGS}

figure = Figure(figsize=(9, 9.4), layout="constrained")
for axes, (name, each) in zip(figure.subplots(2, 2).flat, cases.items(), strict=True):
    result = fespiral.run(each, f"results/cystine-{name.replace(' ', '-')}", resume=True)
    result.draw(axes)
    title = f"{name}: risen by {result.summary['mean_height']:.1f} steps"
    axes.set(title=title, xticks=[], yticks=[], xlabel="", ylabel="")
    print(title)
figure.savefig("results/cystine-additive.png", dpi=110)
print("See results/cystine-additive.png")
