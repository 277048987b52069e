"""Faces that are many hundred critical lengths wide, and which source wins on them."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import fespiral
from benchmarks.crowd import crowd
from benchmarks.rates import hillock
from fespiral.analysis.growth import step_spacings
from fespiral.analysis.shares import shares
from fespiral.model.centers import Centers
from fespiral.model.drawing import Step
from fespiral.model.metric import EUCLIDEAN
from fespiral.model.topology import PLANE
from fespiral.output.snapshot import Snapshot

from .cases import small

SQUARE = {"wulff": {"sides": 4}}
SQUARE_PERIOD = 19.230274  # in ρ/v


def test_a_wider_face_needs_hardly_more_nodes_and_no_shorter_time_steps():
    narrow, wide = (hillock(SQUARE, side) for side in (750, 3000))
    assert len(wide.triangulate().points) < 1.3 * len(narrow.triangulate().points)
    assert wide.step >= narrow.step


def test_fine_details_of_the_force_keep_the_usual_cells():
    assert hillock(SQUARE | {"force": "1 - x / 2000"}, 1200).tables["mesh"]["size"] > 5
    assert hillock(SQUARE | {"force": "0.8 + 0.2 * sin(x / 5)"}, 1200).tables["mesh"]["size"] < 3.1


def test_a_process_that_does_nothing_costs_no_cells():
    plain = hillock(SQUARE, 1200)
    assert plain.changed({"nucleation.rate": 0}).tables["mesh"] == plain.tables["mesh"]


def test_a_crowd_gets_few_cells_for_each_center():
    assert len(crowd(30).triangulate().points) < 30 * 600


def test_pits_on_a_terrace_give_no_terrace_width():
    def loop(x, half):
        return Step([x, 0] + half * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]]))

    def widths(steps):
        return [
            each.mean() if len(each) else None
            for _, each in step_spacings(steps, np.zeros(2), small().laws[0].wulff, 1)
        ]

    assert widths([loop(0, half) for half in (10, 20, 30)]) == [10] * 4
    assert widths([loop(0, 30), loop(15, 1), loop(0, 5), loop(0, 3)])[0] == 25
    assert widths([loop(0, 3), loop(15, 1), loop(-15, 1)]) == [None] * 4


def pyramids(tops, slopes):
    """Square hillocks at x = -50 and 50, on a face of 200 by 100."""
    face = small({"domain.rectangle": [[-100, -50], [100, 50]], "centers": [], "mesh.size": 2.1})
    mesh, positions = face.triangulate(), np.array([[-50.3, 0.2], [50.3, 0.2]])
    distances = np.abs(mesh.points - positions[:, None]).max(axis=2)
    heights = np.maximum((np.c_[tops] - np.c_[slopes] * distances).max(axis=0), 0)
    centers = Centers(positions, np.ones(2, int))
    return Snapshot(0.0, mesh.points, mesh.triangles, 2 * np.pi * heights[None], centers)


@pytest.mark.parametrize(
    ("tops", "slopes", "exact"),
    [
        ([20, 20], [0.1, 0.1], [0.5, 0.5]),
        ([3, 2], [0.1, 0.1], [0.18, 0.08]),  # the rest of the face is still flat
        ([30, 10.5], [0.2, 0.1], [1, 0]),  # the second stands only half a step out of the first
    ],
)
def test_shares_are_those_of_the_hillocks(tops, slopes, exact):
    found = shares(pyramids(tops, slopes), EUCLIDEAN, np.arange(2), 1, 10)
    np.testing.assert_allclose(found, exact, atol=0.025)


def test_close_centers_are_one_source():
    places = np.array([[0, 0], [30, 0], [8, 0], [16, 0]])
    assert PLANE.groups(places, 10, EUCLIDEAN).tolist() == [0, 1, 0, 0]


def test_a_double_center_overruns_a_single_one():
    centers = [{"position": [-45, 0]}, {"position": [45, 5], "multiplicity": 2}]
    mesh = {"size": 3, "core_size": 0.375, "grading": 0.2, "adapt": False}
    domain = {"rectangle": [[-60, -20], [60, 20]], "boundary": "open"}
    changes = {"domain": domain, "centers": centers, "mesh": mesh, "time.end": 330}
    summary = fespiral.run(small(changes | {"output.every": 330})).summary
    winner, loser = summary["sources"]
    assert (winner["centers"], loser["centers"], loser["share"]) == ([1], [0], 0)
    assert winner["share"] > 0.98
    rates = [summary["growth_rate"], winner["growth_rate"], 2 * loser["growth_rate"]]
    assert rates == pytest.approx([2 / SQUARE_PERIOD] * 3, rel=0.02)


def test_steps_that_are_too_dense_to_draw_are_thinned_out():
    for slope, thinned in ((0.1, False), (5, True)):
        axes = Figure().subplots()
        pyramids([200 * slope] * 2, [slope] * 2).draw(axes)
        assert ("a line every" in axes.get_title()) == thinned
