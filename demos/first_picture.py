"""From nothing to a picture: python first_picture.py"""

import fespiral

case = fespiral.make_case(
    domain={"disc": {"center": [0, 0], "radius": 1}},
    centers=[{"position": [0, 0]}],
    law={"velocity": 1, "critical_radius": 0.015, "wulff": {"sides": 6}},
    time={"end": 0.9},
)
result = fespiral.run(case, "results/hexagon", overwrite=True, progress=True)
print(f"The face rose by {result.summary['mean_height']:.2f} steps; see {result.folder}/final.png")
