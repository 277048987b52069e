"""What `fespiral study` finds on its defaults: the orders, and the error of a rate."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import fespiral
from fespiral.output.study_report import fitted

from . import laws
from .figure import Figure, at_least, listed, within
from .page import IMAGES
from .rates import hillock
from .settings import Changes

# Each takes the place of the demo's triangle. All have a facet at 0°, along the first step.
SHAPES = {
    "triangle": {"sides": 3},
    "square": {"sides": 4},
    "hexagon": {"sides": 6},
    "pentagon": {"sides": 5},
    "uneven quadrilateral": laws.QUADRILATERAL,
    "disc": "isotropic",
}
SEEDS = range(9000, 9008)  # drawn after the estimate was fixed
LEAST_ORDER = 0.9


def orders(changes: Changes) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, name) for name in SHAPES]
        for (name, wulff), folder in zip(SHAPES.items(), folders, strict=True):
            case = fespiral.load_case("triangle", {"law.wulff": wulff, **changes})
            *_, last = rows = fespiral.study(case, 4, folder)
            assert last["reference"] == "front tracking" and not last["core_correction"]
            assert not any(row["unconverged_steps"] for row in rows)
            areas = listed((row["area_error"] for row in rows), ".4f")
            fits = (fitted(last, key) for key in ("fitted_order", "fitted_distance_order"))
            met = last["fitted_order"] >= LEAST_ORDER
            yield Figure(
                f"{name}: {areas}",
                "; ".join(fit.replace(" ", "") for fit in fits),
                f"≥{LEAST_ORDER}",
                met,
            )
        fespiral.compare(folders, Path(scratch, "all"))
        shutil.copy(Path(scratch, "all", "comparison.png"), IMAGES / "convergence.png")


def error_estimates(changes: Changes) -> Iterator[Figure]:
    """Without the correction, a single spiral's exact rate is a fair test of a study's error."""
    chosen = [{"wulff": laws.random_law(seed)["wulff"]} for seed in SEEDS]
    chosen += [{"wulff": "isotropic"}, {"wulff": {"sides": 4}, "kinetic_exponent": 2}]
    settings = {"mesh.size": 3, "mesh.adapt": False, "output.every": 1000, "output.grid": 0}
    held, ratios = 0, []
    for law in chosen:
        case = hillock(law, 50).changed(settings | changes)
        with tempfile.TemporaryDirectory() as folder:
            last = fespiral.study(case, 3, folder, start=4, against="previous")[-1]
        assert not last["core_correction"]
        held += abs(last["growth_rate"] - last["exact_growth_rate"]) <= last["growth_rate_error"]
        ratios.append(last["growth_rate"] / last["exact_growth_rate"])
    yield within(f"rate of {len(chosen)} laws, mostly random, on a study's level ×1", ratios, None)
    yield at_least("those within the study's `growth_rate_error`", held, len(chosen))
