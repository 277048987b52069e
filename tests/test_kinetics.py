"""`[parameters]`, and speeds that are not proportional to the force."""

from pathlib import Path

import numpy as np
import pytest

import fespiral
from fespiral import FespiralWarning, InputError

pytestmark = pytest.mark.quick

SQUARE_PERIOD = 19.230274  # in ρ/v
TABLE = [[0.2, 0], [0.5, 1], [1, 4], [2, 5]]


def square(speeds, length=2):
    return [
        {"normal": 90 * j, "speed": speed, "critical_length": length}
        for j, speed in enumerate(speeds)
    ]


def case(law, **tables):
    usual = {"domain": {"disc": {"radius": 30}}, "centers": [{"position": [0, 0]}]}
    return fespiral.make_case(law=law, **usual | {"time": {"end": 1}} | tables)


def whole(kinetics, force=1, **tables):
    law = {"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}}
    return case(law | {"kinetics": kinetics, "force": force}, **tables)


def test_parameters_reach_every_formula_and_keep_their_letter_case():
    law = {"facets": square(["k * f^2"] * 4, "2 * K"), "force": "T / 100"}
    given = case(law, parameters={"k": 3, "K": 1.5, "T": 200})
    assert fespiral.track(given).period() == pytest.approx(SQUARE_PERIOD * 0.75 / 12)
    changed = given.changed({"parameters.K": 3})
    assert fespiral.track(changed).period() == pytest.approx(SQUARE_PERIOD * 1.5 / 12)
    with pytest.warns(FespiralWarning, match="parameters.kk has no effect"):
        given.changed({"parameters.kk": 3})


@pytest.mark.parametrize("force", [0.5, -2.0])
def test_a_constant_force_gives_the_linear_law_with_those_speeds(force):
    curves = ["f^3", 2, [[-2, -5], [0.5, 0.4], [1, 2]], "v"]
    slopes = [force**2, 2, 0.8 if force > 0 else 2.5, 1.5]
    measured = case({"facets": square(curves), "force": force}, parameters={"v": 1.5})
    linear = case({"facets": square(slopes), "force": force})
    assert fespiral.track(measured).period() == pytest.approx(fespiral.track(linear).period())
    np.testing.assert_allclose(measured.laws[0].speeds(1.0), [1, 2, 2, 1.5])


def test_a_table_passes_through_its_rows_and_overshoots_none():
    (law,) = whole(TABLE[::-1]).laws
    speeds = np.array([law.speeds(force)[0] for force in np.linspace(0, 2, 201)])
    np.testing.assert_allclose(speeds[[50, 100, 200]], [1, 4, 5])
    assert not speeds[:21].any() and np.all(np.diff(speeds[20:]) > 0)
    assert "law.kinetics is 0 at the force 0.15" in law.standstill(0.15)
    assert law.standstill(0.21) is None


@pytest.mark.parametrize(
    ("kinetics", "force", "message"),
    [
        (TABLE, 2.1, "from 0 to 2, but the speed at 2.1 is needed"),
        (TABLE[1:], 0.4, "from 0.5 to 2, but the speed at 0.4"),
        (TABLE, -1, "not extrapolated"),
        (TABLE + TABLE[:1], 1, "0.2 is listed twice"),
        ([[1, 1]], 1, "two rows"),
        ([[0, 1], [1, 2]], 1, "must be 0 at force 0"),
        ("f - 0.3", 0.1, r"is -0.2 at the force 0.1.*max\(0"),
        ("f^2", -1, "negative in dissolution"),
        ("sqrt(f)", -1, "must be finite"),
        ("f * x", 1, "law.kinetics: unknown name 'x'"),
        (True, 1, "law.kinetics: expected"),
    ],
)
def test_unsound_kinetics_are_refused(kinetics, force, message):
    with pytest.raises(InputError, match=message):
        whole(kinetics, force)


@pytest.mark.parametrize("name", ["f", "t", "exp", "lambda", "two words"])
def test_a_parameter_needs_a_name_of_its_own(name):
    with pytest.raises(InputError, match="cannot use this name"):
        whole("f", parameters={name: 1})


SAVED = {
    "plain": "force,acute,obtuse\n1,9,2\n2,9,4\n3,9,6\n",
    "German Excel": "Messung 3;;\r\n\r\nForce;Obtuse (nm/s);x\r\n1,0;2,0;a\r\n2;4;b\r\n3;6;c\r\n",
    "other units": "f\tobtuse / µm/min\n3\t0.36\n2\t0.24\n1\t0.12\n",
    "row of units": "sigma,obtuse\n,Å s-1\n1,20\n2,40\n3,60\nMean,40\n",
    "gaps": "# force obtuse\n1 2\n1.5 NaN\n2 4\n3 6\n",
    "bare": "1,2\n2,4\n3,6\n",
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_file_of_speeds_is_read_as_people_save_it(text):
    Path("speeds.csv").write_text(text, encoding="utf-8")
    units = {"length_unit": "nm", "time_unit": "seconds"}
    read = whole({"file": "speeds.csv", "column": "obtuse"}, output=units)
    np.testing.assert_allclose(read.tables["law"]["kinetics"], [[1, 2], [2, 4], [3, 6]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S,obtuse\n1,2\n2,4\n", "columns force and obtuse; line 1 has S, obtuse"),
        ("# S\nS,obtuse,run\n1,2,a\n2,4,a\n", "line 2 has S, obtuse, run"),
        ("force,obtuse\n1,2\n2,<4\n", "line 3: the speed is '<4'"),
        ("force;obtuse\n1;2.000\n2;4.000\n", "ambiguous"),
    ],
)
def test_a_doubtful_file_of_speeds_is_refused(text, message):
    Path("speeds.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        whole({"file": "speeds.csv", "column": "obtuse"})


def test_a_file_that_mixes_two_series_is_warned_of():
    Path("speeds.csv").write_text("f,v\n1,4\n2,5\n3,6\n1.01,1\n2.01,2\n3.01,3\n", encoding="utf-8")
    with pytest.warns(FespiralWarning, match="go up and down"):
        whole({"file": "speeds.csv"})
