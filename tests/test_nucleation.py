"""Islands against exact solutions. Lengths are in the spacing of the islands unless it says ρ."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import i0e, k0e

import fespiral
from benchmarks.diffusion import balance
from benchmarks.nucleation import distances_to_steps, exact_height, flat_face, random_events
from fespiral import limits
from fespiral.analysis.curves import step_curves
from fespiral.processes.nucleation.candidates import Candidates
from fespiral.reference.islands import SpreadingIslands

from .cases import SMALL, advanced, small, small_file

CELLS = {"size": 0.15}
UNCORRECTED = {"solver.core_correction": False}


def height(simulation):
    return simulation.history["mean_height"][-1]


def rows(births):
    return np.column_stack([births["time"], births["x"], births["y"]])


def test_the_exact_limit_stacks_and_merges_islands():
    law = flat_face(9, "square", time={"end": 1}).laws[0]
    exact = SpreadingIslands(law, 1.0, np.array([[0, 0, 0], [1, 0.5, 0], [1, 2, 0], [1.2, 0.6, 0]]))
    assert exact.layers.tolist() == [1, 2, 1, 3]
    points = np.array([[0.6, 0], [0.05, 0], [-1, 0], [2.4, 0], [2.6, 0]])
    assert exact.heights(1.5, points).tolist() == [3, 2, 1, 1, 0]


@pytest.mark.parametrize(("shape", "force"), [("disc", 1), ("triangle", -1)])
def test_given_births_build_the_exact_surface(shape, force):
    events = random_events(7, 2.5, 1)
    case = flat_face(7, shape, nucleation={"events": events}, time={"end": 2.5}, mesh=CELLS)
    case = case.changed({"law.force": force})
    assert height(advanced(case)) == pytest.approx(exact_height(case, events, 2.5), rel=0.02)


@pytest.mark.parametrize("size", [0.25, 2.0], ids=["resolved", "smaller than a cell"])
def test_a_lone_island_follows_its_law_on_any_cells(size):
    """R′ = 1 - 1/R in units of ρ, from R = 1.5."""
    case = fespiral.make_case(
        domain={"rectangle": [[-12, -12], [12, 12]]},
        law={"velocity": 1, "critical_radius": 1, "wulff": "isotropic"},
        nucleation={"events": [[1, 0.3, 0.1]], "size": 1.5},
        time={"end": 12},
        mesh={"size": size},
    )
    exact = brentq(lambda r: r - 1.5 + np.log((r - 1) / 0.5) - 11, 1.5, 20)
    assert np.sqrt(height(advanced(case)) * 24**2 / np.pi) == pytest.approx(exact, rel=0.02)


def test_a_flat_top_never_starts_a_layer_by_itself():
    tables = {"nucleation": {"events": [[0, 1, 1], [30, 2, 2.5]]}, "mesh": {"size": 0.3}}
    simulation = advanced(flat_face(3, "square", time={"end": 31}, **tables))
    assert height(simulation) == pytest.approx(1 + 2 * 1.5 / 9, abs=0.03)
    assert simulation.snapshot().marks["births"][:, :2].tolist() == [[1, 1], [2, 2.5]]
    simulation.advance(60)
    assert height(simulation) == pytest.approx(2)
    assert simulation.snapshot().marks["births"][:, :2].tolist() == [[2, 2.5]]


def test_islands_have_the_measured_speeds_of_their_facets():
    speeds = {0: "f^2", 90: "f / 2", 180: "f - 1", 270: "f / 2"}
    facets = [{"normal": n, "speed": v, "critical_length": 1e-4} for n, v in speeds.items()]
    tables = {"law": {"facets": facets, "force": 2}, "nucleation": {"events": [[0, 2.5, 4]]}}
    case = flat_face(8, "square", time={"end": 1}, mesh=CELLS, **tables)
    (step,) = step_curves(advanced(case).snapshot())
    corners = step.points.min(axis=0), step.points.max(axis=0)
    np.testing.assert_allclose(corners, [[1.5, 3], [6.5, 5]], atol=0.06)


@pytest.mark.quick
def test_among_many_centers_islands_do_not_feel_the_branch_cuts():
    """The cuts of θ run to the left of the centers, so half a turn of the case moves them all."""
    random = np.random.default_rng(0)
    places = np.mgrid[-13:14:13, -13:14:13].reshape(2, -1).T[:8] + random.uniform(-3, 3, (8, 2))
    events = random.uniform(-20, 20, (50, 3))
    events[:, 0] = np.abs(events[:, 0])
    changes = {"domain.rectangle": [[-20, -20], [20, 20]], "law.critical_radius": 0.5}
    changes |= UNCORRECTED | {"mesh.size": 1.0, "mesh.core_size": 0.25, "time.end": 20}
    heights = []
    for sign in (1, -1):
        centers = [{"position": sign * p, "multiplicity": (-1) ** k} for k, p in enumerate(places)]
        turned = {"centers": centers, "nucleation.events": events * [1, sign, sign]}
        heights.append(height(advanced(small(changes | turned))))
    assert heights[0] == pytest.approx(heights[1], rel=0.003) and heights[0] > 2


def test_a_lone_island_is_slowed_by_its_own_depletion():
    law = {"velocity": 4, "critical_radius": 0.005, "wulff": "isotropic"}
    tables = {"diffusion": {"length": 0.3, "speed": 4 / 3}, "nucleation": {"events": [[0, 4, 4]]}}
    case = flat_face(8, "disc", law=law, time={"end": 2}, mesh=CELLS, **tables)

    def speed(_, r):
        return 4 * (1 - 0.005 / r) / (1 + 3 * 2 * r / 0.3 * i0e(r / 0.3) * k0e(r / 0.3))

    exact = solve_ivp(speed, (0, 2), [1.2 * 0.005], rtol=1e-8).y[0, -1]
    assert np.sqrt(height(advanced(case)) * 8**2 / np.pi) == pytest.approx(exact, rel=0.02)


def test_a_ring_of_stoppers_cages_an_island():
    """In units of ρ, the step rests as an arc of radius 1 that touches two stoppers."""
    angles = np.arange(10) * np.pi / 5
    ring = 2.8 * np.column_stack([np.cos(angles), np.sin(angles)])
    case = fespiral.make_case(
        domain={"rectangle": [[-4, -4], [4, 4]]},
        law={"velocity": 1, "critical_radius": 1, "wulff": "isotropic"},
        nucleation={"events": [[0, 0, 0]]},
        stoppers={"positions": ring, "radius": 0.25},
        time={"end": 12},
        mesh={"size": 0.2, "stopper_size": 0.2},
    )
    (step,) = step_curves(advanced(case).snapshot())
    exact = 2.8 * np.cos(np.pi / 10) - np.sqrt(1.25**2 - (2.8 * np.sin(np.pi / 10)) ** 2) + 1
    assert np.hypot(*step.points.T).max() == pytest.approx(exact, abs=0.1)


def test_stoppers_hold_an_island_that_is_too_small_for_the_mesh():
    """A square from 1.2ρ meets one with each facet at 1.3ρ; the mesh would take it at 1.9ρ."""
    ring = 1.8 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    case = fespiral.make_case(
        domain={"rectangle": [[-4, -4], [4, 4]]},
        law={"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}},
        nucleation={"events": [[0, 0, 0]]},
        stoppers={"positions": ring, "radius": 0.5},
        time={"end": 8},
        mesh={"size": 0.45, "stopper_size": 0.45},
    )
    assert advanced(case).history["mean_height"].max() < (2 * 1.5 / 8) ** 2


def test_a_dissolved_island_loses_its_mark():
    tables = {"nucleation": {"events": [[0, 2, 2]]}, "time": {"end": 3}, "mesh": {"size": 0.2}}
    simulation = advanced(flat_face(4, "square", **tables).changed({"law.force": "sign(1 - t)"}))
    assert simulation.history["mean_height"].max() == pytest.approx(1 / 4, rel=0.1)
    assert height(simulation) == 0 and not len(simulation.snapshot().marks["births"])


def test_a_run_stops_at_the_limit_on_births_and_keeps_its_results(monkeypatch):
    case = flat_face(3, "square", time={"until_steady": True}, mesh={"size": 0.25})
    monkeypatch.setattr(limits, "BIRTHS", 20)  # as if the case had foreseen too few
    with pytest.raises(fespiral.InputError, match="more than 20 births.*--resume goes on"):
        fespiral.run(case, "out")
    assert fespiral.Result("out").summary["births"] > 20


def test_candidates_are_a_poisson_process_however_they_are_asked_for():
    box = np.array([[0.0, 0.0], [4.0, 5.0]])
    whole = Candidates(3, box).between(0, 50, 3.0)
    assert abs(len(whole) - 3000) < 4 * 3000**0.5
    counts = np.histogramdd(whole, (10, 3, 3, 3))[0]
    assert counts.var() == pytest.approx(counts.mean(), rel=0.3)
    other = Candidates(3, box)
    parts = np.vstack([other.between(7.3, 50, 40.0), other.between(0, 7.3, 3.5)])
    np.testing.assert_array_equal(np.sort(parts[parts[:, 3] < 3], axis=0), np.sort(whole, axis=0))


def test_random_births_follow_their_rate_and_not_the_mesh():
    tables = {"nucleation": {"rate": "f * (x < 3) * t"}, "time": {"end": 3}}
    case = flat_face(6, "square", mesh={"size": 0.16}, **tables).changed({"law.force": "1 + y/6"})
    births = advanced(case).births
    expected = 3 * 9 * 3**2 / 2
    assert abs(len(births) - expected) < 3 * expected**0.5 and births["x"].max() < 3
    np.testing.assert_allclose(births["force"], 1 + births["y"] / 6)
    other = advanced(case.changed({"mesh.size": 0.2, "mesh.pattern": "rings", "time.step": 0.011}))
    np.testing.assert_array_equal(other.births, births)
    assert advanced(case.changed({"seed": 1, "time.end": 1})).births[0] != births[0]


@pytest.mark.filterwarnings("ignore:cells of size", "ignore:nucleation.rate is so high")
def test_too_many_births_are_refused_also_in_a_run_until_steady():
    with pytest.raises(fespiral.InputError, match="births.*limit"):
        flat_face(4, "square", nucleation={"rate": 1e6}, time={"until_steady": True}, mesh=CELLS)


@pytest.mark.filterwarnings("ignore:cells of size")  # they are judged by the peak
def test_a_pulse_of_births_between_two_time_steps_is_not_missed():
    pulse = {"rate": "200 * (abs(t - 0.505) < 0.003)"}
    case = flat_face(4, "square", nucleation=pulse, time={"end": 0.6}, mesh=CELLS)
    times = advanced(case).births["time"]
    assert len(times) == pytest.approx(19.2, abs=2 * 19.2**0.5)
    assert np.abs(times - 0.505).max() < 0.003


def test_an_open_window_gets_islands_from_beyond_its_edge():
    case = flat_face(4, "square", time={"end": 2}, mesh=CELLS).changed({"domain.boundary": "open"})
    simulation = advanced(case)
    births = rows(simulation.births)
    assert np.mean(case.domain.contains(births[:, 1:])) < 0.5
    assert height(simulation) == pytest.approx(exact_height(case, births, 2), rel=0.04)


def test_births_are_the_same_on_two_ranks_and_across_a_resume(two_ranks):
    """Beside a spiral and among random stoppers, in an open window."""
    text = SMALL.replace("critical_radius = 1.0", "critical_radius = 0.5").replace("1.2", "0.6")
    text = text.replace("[domain]", "[stoppers]\nspacing = 6\n[domain]\nboundary = 'open'")
    name = small_file(text=text + "[nucleation]\nrate = 0.006\n[solver]\ncore_correction = false\n")
    whole = fespiral.run(name, "whole")
    fespiral.run(fespiral.load_case(name, {"time.end": 4.0}), "parts")
    two_ranks.command("run", name, "--out=parts", "--resume")
    parts, tables = fespiral.Result("parts"), []
    for result in (whole, parts):
        tables.append((result.folder / "births.csv").read_text())
    assert tables[0] == tables[1] and tables[0].count("\n") - 1 == whole.summary["births"] > 10
    np.testing.assert_allclose(
        parts.history["mean_height"], whole.history["mean_height"], atol=0.01
    )
    marks = whole.snapshot().marks["births"]
    np.testing.assert_array_equal(parts.snapshot().marks["births"], marks)
    assert len(marks) > 10 and (whole.folder / "births.pvd").exists()


def test_with_diffusion_births_avoid_the_steps_and_the_material_balances():
    law = {"velocity": 4, "critical_radius": 0.005, "wulff": {"sides": 6}}
    tables = {"law": law, "diffusion": {"length": 0.3, "speed": 4 / 3}, "mesh": {"size": 0.12}}
    case = flat_face(6, "hexagon", nucleation={"rate": "f^6"}, time={"end": 3}, **tables)
    simulation = fespiral.Simulation(case)
    assert balance(simulation)[0] == pytest.approx(height(simulation), rel=0.02)
    at_births, anywhere = [], []
    while simulation.time < 6:
        snapshot, known = simulation.snapshot(), len(simulation.births)
        simulation.step()
        at_births += list(distances_to_steps(snapshot, rows(simulation.births[known:])[:, 1:]))
        anywhere += list(distances_to_steps(snapshot, snapshot.points[::200]))
    assert np.mean(np.less(at_births, 0.15)) < np.mean(np.less(anywhere, 0.15)) / 2


def test_default_cells_follow_the_spacing_and_not_the_critical_radius():
    case = flat_face(40, "square", nucleation={"rate": 8}, time={"end": 1})
    assert case.tables["mesh"]["size"] == pytest.approx(0.15 / 2)
    # At the edge of a dead zone the spacing vanishes, and so does the growth.
    case = case.changed({"law.kinetics": "max(0, f - 0.5)", "law.force": "x / 40 * 1.5"})
    assert 0.3 * 0.15 / 2 < case.tables["mesh"]["size"] < 0.15 / 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nucleation.size": 2}, "give a rate, or events"),
        ({"nucleation.rate": "x / 1000"}, "nucleation.rate is -.* not negative"),
        ({"nucleation.rate": "z"}, "nucleation.rate"),
        ({"nucleation.events": [[0, 1]]}, r"\[\[t, x, y\], ...\]"),
        ({"nucleation.events": [[-1, 0, 0]]}, "times that are not negative"),
        ({"nucleation.events": [[0, 13, 0]]}, "outside the domain"),
        ({"nucleation.rate": 1e-4, "nucleation.size": 1}, "above 1"),
        ({"nucleation.rate": 1e-4, "nucleation.margin": 1}, "goes with domain.boundary"),
        ({"nucleation.rate": 1e-4, "solver.scheme": "paper"}, "has no nucleation"),
        ({"nucleation.rate": 1e-4, "mesh.adapt": True}, "nothing to adapt to"),
        ({"nucleation.rate": 1e-4, "centers.0.multiplicity": 2, "layers": [{}, {}]}, "each layer"),
        ({"nucleation.rate": 0.01, "time.end": 2e5, "time.step": 0.25}, "1.2e.06 births.*limit"),
    ],
)
def test_bad_nucleation_is_refused(changes, message):
    with pytest.raises(fespiral.InputError, match=message):
        small(changes)


def test_doubtful_nucleation_is_warned_of():
    with pytest.warns(fespiral.FespiralWarning, match="cannot resolve islands"):
        flat_face(9, "square", time={"end": 1}, mesh={"size": 0.5})
    with pytest.warns(fespiral.FespiralWarning, match="overlap each other"):
        flat_face(30, "square", time={"end": 1}).changed({"law.critical_radius": 2})
    changes = {"nucleation.events": [[0, 5, 5]], "law.force": "(x < 0) + 0.001", "time.end": 0.1}
    with pytest.warns(fespiral.FespiralWarning, match="a birth is left out"):
        assert not len(advanced(small(changes | UNCORRECTED)).births)
