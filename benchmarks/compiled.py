"""Run the triangle case with a stopwatch on the compiled calls: compiled FOLDER [FLAG ...]

Only our kernels, PETSc's solves and refills, and Gmsh's meshing count as compiled. NumPy, Shapely
and VTK do not, so the share that remains is an upper bound.
"""

import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

SECONDS = Counter[str]()


def watched(function: Callable[..., Any], account: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = function(*arguments)
        SECONDS[account] += time.perf_counter() - start
        return result

    return call


def main(folder: str, *flags: str) -> int:
    del sys.argv[1:]  # or PETSc would read them
    import gmsh
    from firedrake.petsc import PETSc

    from fespiral import cli
    from fespiral.solver.native import Kernels

    bind = Kernels.bind
    Kernels.bind = lambda *arguments: watched(bind(*arguments), "loop")
    gmsh.model.mesh.generate = watched(gmsh.model.mesh.generate, "mesh")
    PETSc.Log.begin()
    status = cli.main(["run", "triangle", "--out", folder, *flags])
    for event in ("KSPSolve", "MatSetValuesCOO"):
        SECONDS["loop"] += PETSc.Log.Event(event).getPerfInfo()["time"]
    Path(folder, "compiled.json").write_text(json.dumps(SECONDS))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
