"""How the distance between two dislocations sets the growth rate: python pair_distance.py

Close together, a co-rotating pair grows like a double spiral, and an opposite pair not at all.
"""

import fespiral

SINGLE = 1 / 19.230274  # the exact rate of one square spiral, in this case's units
distance, sign = "centers.1.position.0", "centers.1.multiplicity"

rows = fespiral.sweep(
    "pair-distance", {distance: [0.1, 0.5, 1, 1.8, 2.4, 4, 8, 16, 30], sign: [1, -1]}, progress=True
)
print("distance  pair         rate over a single spiral's")
for row in sorted(rows, key=lambda row: -row[sign]):
    rate = "not steady" if row["growth_rate"] is None else f"{row['growth_rate'] / SINGLE:.3f}"
    print(f"{row[distance]:8}  {'co-rotating' if row[sign] > 0 else 'opposite':11}  {rate}")
print("See results/pair-distance-sweep/sweep.png")
