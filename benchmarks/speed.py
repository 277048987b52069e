"""Time the jobs of docs/performance.md one by one, and write their rows into that page.

Let nothing else run on the machine meanwhile.
"""

import sys
import tempfile
import time
from pathlib import Path

from . import accuracy, jobs, process, scaling
from .baseline import Baseline
from .page import Page, chosen
from .settings import scaled

PARTS = {
    part.__name__: part
    for part in (
        accuracy.time_to_error,
        jobs.steady_rates,
        jobs.large_demos,
        jobs.processes,
        jobs.without_meshes,
        scaling.centers,
        scaling.ranks,
        scaling.memory,
        scaling.diffusion_cost,
        scaling.variational_cost,
    )
}


def main() -> int:
    """Exits with 1 if a target is missed that the page had as met."""
    names, page, started = chosen(__doc__, PARTS), Page("performance.md"), time.perf_counter()
    process.run(scaled(3) | {"time.end": 0.02})  # compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        baseline = Baseline(Path(folder))
        for name in names:
            page.fill(name, list(PARTS[name](baseline)))
    if set(names) == PARTS.keys():
        page.sign(time.perf_counter() - started)
    return page.status()


if __name__ == "__main__":
    sys.exit(main())
