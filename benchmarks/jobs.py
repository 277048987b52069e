"""The time of whole jobs."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fespiral.case.demos import demos

from . import process
from .baseline import Baseline
from .figure import Figure, near, noted

LIMITS = {"cystine-loops": 1.5, "many-dislocations": 2.0}  # in B
HEPTAGON = """\
domain = { rectangle = [[-150, -150], [150, 150]] }
centers = [{ position = [0, 0] }]
law = { velocity = 1, critical_radius = 1, wulff = { sides = 7 } }
time = { until_steady = true }
"""


def heptagon(baseline: Baseline) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "heptagon.toml")
        path.write_text(HEPTAGON)
        run = process.run({}, str(path))
    rate, exact = run.summary["growth_rate"] or math.nan, run.summary["exact_growth_rate"]
    yield near("a heptagon's rate by time.until_steady", rate, exact, 0.5)
    yield baseline.at_most("its time", run.seconds, 0.4)


def demo_times(baseline: Baseline) -> Iterator[Figure]:
    """The results stay where docs/draw_gallery.py looks for them."""
    for name in demos():
        run = process.run({}, name, 1, Path("results", "gallery", name))
        iterations = run.summary["iterations_per_step"]
        label = f"`{name}`, {run.nodes:,} nodes, {iterations:.0f} iterations a step"
        if name in LIMITS:
            yield baseline.at_most(label, run.seconds, LIMITS[name])
        else:
            yield noted(label, f"{run.seconds / baseline.coarsest[0]:.2f} B")
