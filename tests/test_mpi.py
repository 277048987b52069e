import csv
from pathlib import Path

import numpy as np
import pytest

import fespiral

from .cases import SMALL, assert_same_run, finish, small, small_file, start
from .test_outputs import last_frame

WINDOW = SMALL.replace("[domain]", "[domain]\nboundary = 'open'")
LAYERED = SMALL.replace("[law]", "multiplicity = 2\n[law]\nforce = '1 + x/50 - t/100'") + (
    "[[layers]]\n[[layers]]\nwulff = { sides = 3 }\n"
    "[[initial.steps]]\npoints = [[0, 0], [12, 3]]\n"
    "[[initial.steps]]\npoints = [[0, 0], [-2, -12]]\n"
)
# The shortest cut that halves this strip passes through the core.
STRIP = {"domain.rectangle": [[-12, -1.5], [12, 1.5]], "law.critical_radius": 0.3} | {
    f"mesh.{key}": 0.15 for key in ("size", "core_size", "core_radius")
}
# Ranks solve on their own patches, so they agree to the tolerance; the error that is left
# after a run is some times the tolerance, times the rise in radians.
TIGHT, AGREEMENT = 2e-3, 2e-2
STRIP |= {"solver.tolerance": TIGHT, "solver.core_correction": False, "time.end": 2.0}
CUT_CORE = f"""
import numpy as np, fespiral
simulation = fespiral.Simulation(fespiral.load_case("small.toml", {STRIP}))
space = simulation._space
on_rim = np.hypot(*space.points[: space.owned_nodes].T) < 0.16
assert space.total(float(on_rim.any())) > 1, "no partition boundary passes through the core"
simulation.advance()
snapshot = simulation.snapshot()
if space.comm.rank == 0:
    np.save("u.npy", snapshot.fields[0, np.lexsort(snapshot.points.T)])
"""
# Real errors of PETSc's, each in turn. The last leaves rank 0 waiting within a solve.
FAILURES = """
import fespiral
from fespiral import parallel
case = fespiral.load_case("small.toml", {"mesh.adapt": False, "solver.core_correction": False})
comm = fespiral.Simulation(case).comm
from fespiral.solver.krylov import Krylov

def spoil(method, ranks, on_patch):
    original = getattr(Krylov, method)
    def spoilt(self, *arguments):
        if comm.rank in ranks and on_patch == (self.ksp.comm.size == 1):
            self.ksp.setType("unheard_of")
        return original(self, *arguments)
    simulation = fespiral.Simulation(case)
    setattr(Krylov, method, spoilt)
    try:
        simulation.advance()
    except fespiral.ComputationError as error:
        errors = comm.gather(str(error))
        if errors:
            print(*errors, sep="\\n", flush=True)
    setattr(Krylov, method, original)

spoil("solve", [1], True)
spoil("use", [0], True)
spoil("solve", [0, 1], False)
parallel.PATIENCE = 0.2
spoil("solve", [1], False)
"""


def succeed(*arguments, **options):
    status, out, err = finish(start(*arguments, **options))
    assert status == 0, err
    return out


@pytest.mark.parametrize(("ranks", "text"), [(2, WINDOW), (3, LAYERED)], ids=["open", "layered"])
def test_ranks_agree_with_one_in_every_output(ranks, text, two_ranks):
    # More ranks than cores would spend most of their time waiting for the trials and the pilot.
    text += f"[solver]\ntolerance = {TIGHT}\ncore_correction = {str(ranks == 2).lower()}\n"
    if ranks > 2:
        text = text.replace("end = 6.0", "end = 1.0").replace("every = 2.0", "every = 0.5")
        text = text.replace("[mesh]", "[mesh]\nadapt = false")
        # At TIGHT, the stopping error on this core's rim is as large as AGREEMENT, on one rank too.
        text = text.replace(f"tolerance = {TIGHT}", f"tolerance = {TIGHT / 2}")
    arguments = "run", small_file(text=text), "--out", "many"
    out = two_ranks.command(*arguments) if ranks == 2 else succeed(*arguments, ranks=ranks)
    one, many = fespiral.run("small.toml", "one"), fespiral.Result("many")
    assert out.count("Results are in") == 1 and many.summary["ranks"] == ranks
    assert_same_run("one", "many", AGREEMENT)
    assert one.summary["unconverged_steps"] == many.summary["unconverged_steps"] == 0
    differing = np.abs(np.load("one/heights.npy") - np.load("many/heights.npy")) > 1e-9
    assert differing.mean() < 1e-3  # a pixel on a step may fall on either side
    for name in ("solution", "steps", "surface"):
        ours, theirs = (last_frame(f"{folder}/{name}.pvd")[1] for folder in ("one", "many"))
        assert ours.GetNumberOfCells() == pytest.approx(theirs.GetNumberOfCells(), rel=0.01)
        np.testing.assert_allclose(ours.GetBounds(), theirs.GetBounds(), atol=AGREEMENT)


def test_a_partition_boundary_through_a_core(two_ranks):
    simulation = fespiral.Simulation(small(STRIP))
    two_ranks.script(CUT_CORE)
    simulation.advance()
    snapshot = simulation.snapshot()
    np.testing.assert_allclose(
        np.load("u.npy"), snapshot.fields[0, np.lexsort(snapshot.points.T)], atol=AGREEMENT
    )


def test_resuming_nonlinear_layers_on_another_number_of_ranks(two_ranks):
    text = LAYERED.replace("[mesh]", "[mesh]\nadapt = false")  # or it would depend on the end
    text = text.replace("[law]", "[law]\nkinetic_exponent = 3")
    name = small_file(text=text + f"[solver]\ntolerance = {TIGHT}\ncore_correction = false\n")
    fespiral.run(fespiral.load_case(name, {"time.end": 2.0, "time.step": 0.2}), "out")
    two_ranks.command("run", name, "--out=out", "--resume", "--set", "time.end=4", "time.step=0.2")
    case = fespiral.load_case(name, {"time.step": 0.2})
    fespiral.run(case, "out", resume=True)
    fespiral.run(case, "whole")
    assert_same_run("out", "whole", AGREEMENT)


def test_bad_input_gives_one_message_and_no_hang():
    status, _, err = finish(start("run", small_file(), "--set", "law.velocty=1", ranks=3))
    assert status == 2 and err.count("did you mean law.velocity?") == 1 and "Traceback" not in err


def test_a_failure_on_one_rank_stops_all():
    fespiral.run(small({"time.end": 2.0}), "out")
    Path("out/surface/surface_0002_1.vtu").mkdir()  # where rank 1 will write
    status, _, err = finish(start("run", small_file(), "--out", "out", "--resume", ranks=2))
    assert status == 1 and err.count("cannot write") == 1 and "Traceback" not in err


def test_an_error_of_petscs_on_one_rank_reaches_all_or_else_ends_the_job():
    small_file()
    status, out, err = finish(start(python=("-c", FAILURES), ranks=2))
    assert len(out.splitlines()) == out.count("PETSc failed") == out.count("unheard_of") == 6, err
    assert status == 1 and "fespiral: on rank 1, PETSc failed" in err and "Traceback" not in err


def test_a_study_on_two_ranks(two_ranks):
    name = small_file(text=SMALL.replace("6.0", "4.0") + "[solver]\ncore_correction = false\n")
    two_ranks.command("study", name, "--levels", 2, "--ratio", 1.3, "--out", "many")
    serial = [row["area_error"] for row in fespiral.study("small.toml", 2, "one", ratio=1.3)]
    rows = csv.DictReader(Path("many/study.csv").read_text().splitlines())
    assert [float(row["area_error"]) for row in rows] == pytest.approx(serial, rel=0.1)


def test_a_sweep_over_two_ranks(two_ranks):
    flags = "--set", "mesh.adapt=false", "--vary", "law.force=1,-1"
    two_ranks.command("sweep", small_file(), *flags, "--out", "out")
    rows = csv.DictReader(Path("out/sweep.csv").read_text().splitlines())
    up, down = (float(row["mean_height"]) for row in rows)
    assert up > 0.1 and down == pytest.approx(-up, rel=0.03)
