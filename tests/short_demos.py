"""Grow a short form of every demo, in the present folder: python short_demos.py

It needs only an installed fespiral, so it runs on the wheel and in the Docker image alike.
"""

import math
import sys
import traceback
import warnings

import fespiral
from fespiral.face.demos import demos

QUICK = {"solver.tolerance": 0.03, "solver.core_correction": False, "time.until_steady": False}
QUICK |= {"output.grid": 64, "mesh.adapt": False}
# The two warnings that `paper-triangle` rightly gives.
PAPERS_GRID = "(a core of radius 0.04|cells of size 0.02 near the cores) cannot resolve"


def coarse(name):
    """Settings that are three to four times as coarse as the defaults."""
    case = fespiral.load_case(name)
    size = min(case.domain.width / 30, case.tables.get("stoppers", {}).get("radius", math.inf))
    core = min(size, 0.4 * case.length)
    return {"mesh.size": size, "mesh.core_size": core, "mesh.grading": 0.25}


def grow(name):
    case = fespiral.load_case(name)
    end = min(case.end / 2, 0.6 * case.scales[0].period)
    result = fespiral.run(
        case.changed(QUICK | coarse(name) | {"time.end": end, "output.every": end})
    )
    assert result.summary["unconverged_steps"] == 0 and result.summary["mean_height"] > 0
    steps = fespiral.step_curves(result.snapshot())
    assert {step.layer for step in steps} == set(range(len(case.laws)))


def main():
    warnings.simplefilter("error", fespiral.FespiralWarning)
    warnings.filterwarnings("error", category=RuntimeWarning, module="fespiral")
    warnings.filterwarnings("ignore", ".*cannot resolve islands")
    warnings.filterwarnings("ignore", PAPERS_GRID)
    failed = []
    for name in demos():
        try:
            grow(name)
            print(f"{name} grew", flush=True)
        except Exception:
            traceback.print_exc()
            failed.append(name)
    return f"These demos failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
