"""The case reader: what it refuses, what it warns of, and the defaults that it chooses."""

import copy
import re
import tomllib
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fespiral
from fespiral.face.demos import demos
from fespiral.face.table import assign, leaves
from fespiral.output.report import describe_run

from .cases import NO_TRIALS, ROOT, SMALL, small, small_file
from .short_demos import PAPERS_GRID

BARE = {
    "domain": {"rectangle": [[-1.5, -1.5], [1.5, 1.5]]},
    "centers": [{"position": [0, 0]}],
    "law": {"velocity": 1, "critical_radius": 0.01, "wulff": {"sides": 3}},
    "time": {"end": 0.8},
}
TWO = "centers=[{position=[0,0]},{position=[0.1,0]}]"
BAD = [
    (["law.velocty=1"], "law.velocty: unknown key; did you mean law.velocity?"),
    (["tiem.end=1"], "did you mean time?"),
    (["law.velocity=fast"], "law.velocity: expected a finite number"),
    (["law.velocity=true"], "law.velocity: expected a finite number"),
    (["law.critical_radius=nan"], "law.critical_radius: expected a finite number"),
    (["time.end=inf"], "time.end: expected a finite number"),
    (["time.end=-1"], "time.end: expected a positive number"),
    (["time={}"], "time.end is missing"),
    (["centers.0.multiplicity=0"], "centers.0.multiplicity: expected a non-zero integer"),
    (["centers.0.multiplicity=1.5"], "centers.0.multiplicity: expected an integer"),
    (["centers.3.multiplicity=1"], "centers is a list of 1"),
    (["centers.0.position=[40,0]"], "centers.0 at (40, 0) lies outside the domain"),
    (["centers.0.position=[12,0]"], "centers.0 at (12, 0) lies on the boundary"),
    (["centers.0.position=[11.9,0]", "mesh.core_radius=0.2"], "touches the boundary"),
    ([TWO, "mesh.core_radius=0.2"], "overlaps that of centers.0"),
    (["centers=[{position=[0,0]},{position=[0,0]}]"], "overlaps that of centers.0"),
    (["domain={polygon=[[-9,-9],[9,9],[9,-9],[-9,9]]}"], "domain.polygon: the polygon crosses"),
    (["domain.disc={radius=3}"], "domain: give exactly one of"),
    (["domain={file='none.msh'}", "mesh={}"], "domain.file: there is no file"),
    (["law.wulff={vertices=[[1,1],[2,1],[1,2]]}"], "law.wulff: the shape does not hold the origin"),
    (
        ["law.wulff={vertices=[[2,0],[0.2,0.2],[0,2],[-1,-1]]}"],
        "law.wulff: the shape is not convex",
    ),
    (["law.wulff={normals=[0,45,90,180,270],energies=[1,3,1,1,1]}"], "cut off the facet at 45"),
    (["law.wulff={normals=[0,60,120]}"], "law.wulff: the shape is open"),
    (["law.wulff.sides=100000"], "law.wulff.sides: expected an integer from 3 to 360"),
    (["law.beta=[1,2]"], "law.beta: expected one value for each"),
    (["law.force=1 +"], "law.force: cannot read the formula"),
    (["law.force=sine(x)"], "law.force: unknown function 'sine' in the formula; did you mean"),
    (["law.force=sqrt(x)"], "law.force: 'sqrt(x)' is not finite"),
    (["layers=[{},{}]"], "the 2 layers do not divide"),
    (["initial.steps=[{points=[[12,0],[0,0]]}]"], "do not fit centers.0 at (0, 0)"),
    (["initial.steps=[{points=[[0,0],[5,0]]}]"], "initial.steps.0 has a loose end"),
    (["mesh.size=0.001"], "nodes, more than the limit"),
    (["time.step=1e-9"], "time steps, more than the limit"),
    (["output.length_unit=Mm"], "output.length_unit: expected"),
    (["output.checkpoint_seconds=0"], "output.checkpoint_seconds: expected a positive number"),
    (["output.every=1e-9"], "output.every gives more than the limit"),
    (["solver.scheme=best"], "solver.scheme: expected 'fast' or 'paper'"),
    (["mesh.size"], "expected KEY=VALUE"),
]


@pytest.mark.parametrize(("changes", "message"), BAD)
@pytest.mark.quick
def test_bad_input_gets_status_2_and_one_line_with_its_cause(cli, changes, message):
    status, out, err = cli("run", small_file(), "--set", *changes)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("missing.toml", None, "there is no file missing.toml"),
        ("triangel", None, "did you mean triangle?"),
        ("broken.toml", b"[law\n", "not valid TOML"),
        ("deep.toml", b"a = " + b"[" * 5000, "nests too deeply"),
        ("large.toml", b"#" * 3_000_000, "larger than the limit"),
        ("binary.toml", b"PK\x03\x04\x00abcdefg", "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_case_files(cli, name, content, message):
    if content:
        Path(name).write_bytes(content)
    status, _, err = cli("run", name)
    assert status == 2 and message in err


def test_the_limits_on_nodes_and_steps_can_be_lifted():
    huge = {"mesh.size": 0.001, "time.step": 1e-9}
    assert fespiral.load_case(small_file(), huge, limits=False).step == 1e-9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mesh.core_radius": 2}, "cannot resolve the critical radius"),
        ({"mesh.core_size": 1.2, "mesh.core_radius": 0.9}, "cells of size"),
        ({"time.step": 1}, "breaks the time-step limit"),
    ],
)
def test_poor_settings_are_warned_of(changes, message):
    with pytest.warns(fespiral.FespiralWarning) as caught:
        small(changes)
    assert any(message in str(warning.message) for warning in caught)


def keys_in(message):
    return set(re.findall(r"\b(?:domain|law|layers|mesh|time|centers)\.[\w.]*[a-z]", str(message)))


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"mesh.size": 1e-7}, {"mesh.size"}),
        ({"mesh.size": 1e-4}, {"mesh.size"}),
        ({"mesh.core_size": 1e-8}, {"mesh.core_size"}),
        ({"mesh.core_radius": 1e-9}, {"mesh.core_radius"}),
        ({"centers.0.core_radius": 1e-9}, {"centers.0.core_radius"}),
        ({"centers.0.core_radius": 2}, {"centers.0.core_radius"}),
        ({"centers": [{"position": [0, 0]}, {"position": [0, 1e-9]}]}, set()),
        ({"law.critical_radius": 1e-6}, {"law.critical_radius"}),
        (
            {"law.critical_radius": 1e-4, "solver.scheme": "paper"},
            {"law.critical_radius", "domain.rectangle"},
        ),
        ({"law.force": 1e5}, {"law.critical_radius", "law.force"}),
        ({"layers": [{"critical_radius": 1e-6}]}, {"layers.0.critical_radius"}),
        ({"law.velocity": 1e6}, {"time.end", "law.velocity", "law.critical_radius"}),
        ({"time.step": 1e-9}, {"time.end", "time.step"}),
    ],
)
def test_a_refusal_names_the_keys_that_were_given(changes, keys):
    with pytest.raises(fespiral.InputError) as caught:
        fespiral.make_case(**BARE).changed(changes)
    assert keys_in(caught.value) == keys


def test_a_warning_names_the_center_whose_own_core_is_too_wide():
    with pytest.warns(fespiral.FespiralWarning) as caught:
        fespiral.make_case(**BARE).changed({"centers.0.core_radius": 0.015})
    assert [keys_in(each.message) for each in caught] == [{"centers.0.core_radius"}]


def test_a_warning_about_a_mesh_file_gives_advice_that_can_be_followed():
    changes = {"domain": {"file": str(ROOT / "meshes/one_center.geo")}, "law.critical_radius": 1e-3}
    with pytest.warns(fespiral.FespiralWarning) as caught:
        fespiral.make_case(**BARE).changed(changes)
    assert [keys_in(each.message) for each in caught] == [set(), {"mesh.refinements"}]
    for each in caught:
        assert "is 0.001 at" in str(each.message) and "edit one_center.geo" in str(each.message)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("\N{MICRO SIGN}m", "um"),
        ("\N{GREEK SMALL LETTER MU}m", "um"),
        ("micron", "um"),
        ("\N{ANGSTROM SIGN}", "angstrom"),
        ("\N{LATIN CAPITAL LETTER A WITH RING ABOVE}", "angstrom"),
    ],
)
def test_a_unit_may_be_spelt_with_its_symbol(text, unit):
    assert small({"output.length_unit": text}).tables == small({"output.length_unit": unit}).tables


def test_a_case_shows_itself_in_a_notebook():
    centers = [{"position": [-1, 0], "multiplicity": 2}, {"position": [1, 0], "multiplicity": -1}]
    case = fespiral.make_case(name="<a&b>", **BARE | {"centers": centers})
    page = ElementTree.fromstring(f"<div>{case._repr_html_()}</div>")
    text = " ".join(page.itertext())
    assert "<a&b>" in text and "3 facets" in text and len(list(page.iter("circle"))) == 2
    assert all("2 centers (1 positive, 1 negative" in each for each in (text, repr(case)))


@pytest.mark.parametrize("unit", [1e-9, 1e4])
def test_the_defaults_scale_with_the_units(unit):
    plain = fespiral.load_case("triangle")
    box = (unit * plain.domain.bounds).tolist()
    changes = {
        "domain.rectangle": box,
        "law.critical_radius": 0.01 * unit,
        "law.velocity": 7 * unit,
    }
    scaled = plain.changed(changes)
    assert 7 * scaled.step == pytest.approx(plain.step)
    np.testing.assert_allclose(
        scaled.triangulate().points / unit, plain.triangulate().points, 0, 1e-9
    )


def test_the_default_time_step_accounts_for_the_force():
    steps = [fespiral.load_case("triangle", {"law.force": f}).step for f in (2, -4, "4*t/0.8")]
    assert steps[1] == steps[2] == pytest.approx(steps[0] / 4)


def test_close_centers_get_smaller_cores():
    radii = small({"centers": [{"position": [x, 0]} for x in (-8, 0, 0.05)]}).core_radii
    assert radii[0] == small().core_radii[0] and np.all(radii[1:] <= 0.01)


@pytest.mark.filterwarnings(f"ignore:{PAPERS_GRID}")
@pytest.mark.parametrize("name", demos())
def test_a_filled_case_reads_back_as_itself(name):
    case = fespiral.load_case(name)
    again = fespiral.make_case(**case.tables)
    assert again.tables == case.tables and again.step == case.step


FULL = tomllib.loads(SMALL) | {
    "layers": [{"beta": [1, 1, 1, 1], "kinetic_wulff": {"normals": [0, 90, 180, 270]}}],
    "initial": {"steps": [{"points": [[0, 0], [12, 0]]}]},
    "solver": {"tolerance": 0.1, "max_iterations": 9, "scheme": "fast", "petsc": {"ksp_rtol": 0.1}},
}
KEYS = {key.rsplit(".", cut)[0] for key, _ in leaves(FULL) for cut in (0, 1, 2)}
KEYS |= {"law.force", "time.step", "mesh.core_radius", "output.times", "centers.0.position.0"}
SCALARS = (
    st.floats(allow_subnormal=False)
    | st.integers()
    | st.booleans()
    | st.text(max_size=8)
    | st.dates()
)
NAMES = st.sampled_from(["sides", "vertices", "file", "position", "radius", "disc", "polygon", "x"])
POINTS = st.lists(
    st.lists(st.floats(-20, 20, allow_subnormal=False) | st.integers(-2, 2), min_size=2, max_size=2)
)
VALUES = st.recursive(
    SCALARS | POINTS, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(NAMES, inner)
)


@settings(max_examples=400, suppress_health_check=[HealthCheck.too_slow])
@given(st.sampled_from(sorted(KEYS)), VALUES)
def test_any_value_at_any_key_gives_a_sound_case_or_an_input_error(key, value):
    tables = copy.deepcopy(FULL)
    try:
        assign(tables, key, value)
        with warnings.catch_warnings(action="ignore", category=fespiral.FespiralWarning):
            case = fespiral.make_case(**tables)
    except fespiral.InputError as error:
        assert str(error)
    else:
        assert 0 < case.step < np.inf and np.all(np.diff(case.times) > 0)


def test_numbers_on_the_command_line_need_no_leading_zero(cli):
    short, full = (cli("mesh", small_file(), "--set", f"mesh.size={n}") for n in (".9", "0.9"))
    assert short == full and short[0] == 0


def test_any_number_may_be_a_formula_in_the_parameters():
    formulas = {
        "parameters": {"a": 2, "h": 0.3},
        "domain.rectangle": [["-6 * a", -12], [12, "6 * a"]],
        "centers": [{"position": ["a - 2", 0], "multiplicity": "a / 2"}],
        "law.wulff.sides": "a^2",
        "law.critical_radius": "a / 2",
        "mesh.core_size": "h",
        "output.step_height": "1 / a",
        "time.end": "a / 4",
    }
    case = small(NO_TRIALS | formulas)
    assert case.numerics.choices == small(NO_TRIALS).numerics.choices
    assert case.with_choices(case.numerics.choices).step_height == 0.5
    fespiral.run(case, "run")
    assert fespiral.run(case.changed({"time.end": 1}), "run", resume=True).summary["time"] == 1
    assert "1 center" in describe_run(fespiral.Result("run").summary, Path("run"))
