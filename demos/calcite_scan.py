"""Write scan.gsf, a simulated scan of the calcite demo: python demos/calcite_scan.py

No microscope took it. The heights come from front tracking, and tilt, line offsets, specks and
noise are added. docs/tutorial.md fits it.
"""

import sys
from pathlib import Path

import numpy as np
from gsffile import write_gsf
from scipy.ndimage import gaussian_filter

import fespiral

PIXELS, WIDTH, STEP = 512, 3000.0, 0.31  # nm
path = Path("scan.gsf")
if path.exists():
    sys.exit(f"{path} exists; move it first")

random = np.random.default_rng(0)
ticks = WIDTH * (np.arange(PIXELS) + 0.5) / PIXELS
x, y = np.meshgrid(ticks - 1420, 1560 - ticks)
spiral = fespiral.track("calcite")
steps = spiral.heights(12.3 * spiral.period(), np.column_stack([x.ravel(), y.ravel()]))

heights = STEP * gaussian_filter(steps.reshape(x.shape), 0.7, mode="nearest")
heights += 4e-4 * x - 3e-4 * y
for speck_x, speck_y in random.uniform(-1400, 1400, (6, 2)):
    heights += 2 * np.exp(-((np.hypot(x - speck_x, y - speck_y) / 15) ** 2))
heights += random.normal(0, 0.3 * STEP, (PIXELS, 1))
heights += random.normal(0, 0.15 * STEP, x.shape)

header = {"XReal": 1e-9 * WIDTH, "YReal": 1e-9 * WIDTH, "XYUnits": "m", "ZUnits": "m"}
write_gsf(path, (1e-9 * heights).astype(np.float32), {**header, "Title": "simulated height"})
print(f"Wrote {path}, a simulated scan")
