"""What those who study the model can set and see: u, the energy, ξ and κ."""

import shutil
import warnings

import firedrake as fd
import meshio
import numpy as np
import pytest
import shapely

import fespiral
from benchmarks.laws import LOPSIDED, RECTANGLE

from .cases import LAYERS, NO_TRIALS, ROOT, advanced, by_position, small

SQUARE = "(3 - max(abs(x), abs(y))) / 2"  # only its level 0 is a step


def island(field, wulff, changes=None):
    return fespiral.make_case(
        domain={"rectangle": [[-6, -6], [6, 6]]},
        law={"velocity": 1, "critical_radius": 1, "wulff": wulff, "force": 0},
        initial={"field": field},
        time={"end": 1.0},
        mesh={"size": 0.2, "adapt": False},
        output={"every": 1.0, "grid": 0},
    ).changed(changes or {})


def test_a_round_island_from_a_formula_shrinks_by_its_curvature():
    """R² = 9 - 2t, and the energy is the circumference."""
    changes = {"initial.field": "r - hypot(x, y)", "parameters.r": 3}
    simulation = advanced(island("0", "isotropic", changes))
    exact = 2 * np.pi * np.sqrt(9 - 2 * simulation.history["time"])
    np.testing.assert_allclose(simulation.history["energy"], exact, rtol=0.01)
    np.testing.assert_allclose(simulation.history["energy"], simulation.history["step_length"])


def test_a_signed_distance_in_metres_is_a_first_field_like_any_other():
    """R² = 9 - 2t again, in microns."""
    microns = {"domain.rectangle": [[-6e-6, -6e-6], [6e-6, 6e-6]], "mesh.size": 0.3e-6}
    microns |= {"law.velocity": 1e-6, "law.critical_radius": 1e-6}
    case = island("3e-6 - hypot(x, y)", "isotropic", microns)
    length = advanced(case).history["step_length"][-1]
    assert length == pytest.approx(2e-6 * np.pi * 7**0.5, rel=0.02)
    with pytest.warns(fespiral.FespiralWarning, match="It is in radians"):
        case.changed({"solver.sharpen": False})
    with pytest.warns(fespiral.FespiralWarning, match="It is in radians"):
        fespiral.Simulation(case).set_field("2e-6 - hypot(x, y)")


def test_the_energy_of_a_wulff_shape_is_twice_its_area_over_its_size():
    """The rectangle is meshed in its own metric."""
    case = island("max(-3, 1.5 - max(abs(x) / 3, abs(y) / 0.5))", RECTANGLE, {"mesh.size": 0.1})
    simulation = fespiral.Simulation(case)
    simulation.step(1e-4)
    assert simulation.history["energy"][0] == pytest.approx(2 * 6 * 1.5, rel=0.02)


@pytest.mark.parametrize("wulff", [{"sides": 3}, LOPSIDED, "isotropic"])
def test_the_energy_falls_at_force_0(wulff):
    field = "2.5 - hypot(x, y / 1.4) + 0.6 * sin(2 * x) * cos(y)"
    energy = advanced(island(field, wulff)).history["energy"]
    assert np.all(np.diff(energy) < 0) and energy[-1] < 0.9 * energy[0]


@pytest.mark.parametrize("changes", [{"law.wulff.sides": 3}, {"law.wulff": RECTANGLE}, LAYERS])
def test_the_cahn_hoffman_field_lies_in_the_wulff_shape_and_reaches_its_rim(changes):
    simulation = advanced(small(NO_TRIALS | changes | {"time.end": 2.0}))
    fields = simulation.cahn_hoffman
    fields = fields if "layers" in changes else [fields]
    for field, law in zip(fields, simulation.case.laws, strict=True):
        gauge = (field.dat.data_ro @ law.wulff.normals.T / law.wulff.distances).max(axis=1)
        assert gauge.max() < 1 + 1e-12 and np.median(gauge) > 0.99


@pytest.mark.parametrize("scheme", ["fast", "paper"])
def test_a_facets_curvature_is_its_critical_length_over_its_length(scheme):
    """On a square of half-width R that is 1/R, and ξ has the normal part 1."""
    changes = {"solver.scheme": scheme, "time.end": 0.3, "law.force": 0.5}
    simulation = advanced(island(SQUARE, {"sides": 4}, changes))
    (step,) = fespiral.step_curves(simulation.snapshot())
    radius = np.sqrt(shapely.Polygon(step.points).area) / 2
    x, y = fd.SpatialCoordinate(simulation.mesh)
    facet = fd.conditional(fd.And(abs(x - radius) < 0.3, abs(y) < 2), 1.0, 0.0)
    area, curvature, normal_part = (
        fd.assemble(each * facet * fd.dx(degree=1))
        for each in (1, simulation.curvature, simulation.cahn_hoffman[0])
    )
    assert curvature / area == pytest.approx(1 / radius, rel=0.03)
    assert normal_part / area == pytest.approx(1, rel=0.01)


def test_paraview_gets_the_fields_that_are_listed_also_from_two_ranks(two_ranks):
    case = island(SQUARE, {"sides": 4}, {"output.fields": ["curvature", "cahn_hoffman"]})
    script = f"import fespiral; fespiral.run(fespiral.make_case(**{case.source.tables}), 'out')"
    two_ranks.script(script)
    for rank in range(2):
        frame = meshio.read(f"out/solution/solution_0001_{rank}.vtu")
        x, y, _ = np.abs(frame.points.T)
        on_facets = (np.abs(np.maximum(x, y) - 3) < 0.5) & (np.abs(x - y) > 1)
        scaled = (frame.point_data["curvature"].ravel() * np.maximum(x, y))[on_facets]
        assert np.median(scaled) == pytest.approx(1, rel=0.05)
        assert np.abs(frame.cell_data["cahn_hoffman"][0]).max() == pytest.approx(1)


def test_a_field_from_python_gives_the_run_of_the_same_formula():
    expected = by_position(advanced(island(SQUARE, {"sides": 4})).snapshot())
    for as_text in (True, False):
        simulation = fespiral.Simulation(island("-1", {"sides": 4}, {"solver.sharpen": True}))
        x, y = fd.SpatialCoordinate(simulation.mesh)
        simulation.set_field(SQUARE if as_text else (3 - fd.max_value(abs(x), abs(y))) / 2)
        simulation.force = 0  # which starts the run again, and must keep the field
        simulation.advance()
        np.testing.assert_allclose(by_position(simulation.snapshot()), expected, atol=0.01)
        assert simulation.history["mean_height"][-1] == pytest.approx(-8 / 144, rel=0.05)


def test_a_field_can_be_replaced_during_a_run():
    simulation = advanced(island(SQUARE, "isotropic"))
    simulation.set_field("4 - hypot(x, y)")
    simulation.advance(2.0)
    assert simulation.history["energy"][-1] == pytest.approx(2 * np.pi * np.sqrt(14), rel=0.01)


def test_bad_fields_are_refused():
    for changes, cause in [
        ({"initial.field": "t"}, "initial.field.*unknown name"),
        ({"initial.angle": 0}, "exactly one of"),
        ({"output.fields": ["xi"]}, "output.fields"),
        ({"output.fields": "curvature"}, "output.fields"),
        ({"initial.field": "log(x)"}, "initial.field is nan"),
    ]:
        with pytest.raises(fespiral.InputError, match=cause):
            fespiral.Simulation(island(SQUARE, {"sides": 4}, changes))
    simulation = fespiral.Simulation(island(SQUARE, {"sides": 4}))
    before = simulation.snapshot().fields
    vector = fd.SpatialCoordinate(simulation.mesh)
    for arguments in [("log(x)",), (vector,), (1.0, 1), (None,), (np.zeros(3),)]:
        with pytest.raises(fespiral.InputError, match="field|layer"):
            simulation.set_field(*arguments)
    np.testing.assert_array_equal(simulation.snapshot().fields, before)


def test_a_name_that_looks_like_a_setting_is_warned_of():
    simulation = fespiral.Simulation(island(SQUARE, {"sides": 4}))
    for name, advice in [("mobility", "kinetic_wulff"), ("dt", "time.step"), ("froce", "`force`")]:
        with pytest.warns(fespiral.FespiralWarning, match=advice):
            setattr(simulation, name, 2.0)
    with warnings.catch_warnings(action="error", category=fespiral.FespiralWarning):
        simulation.force, simulation.label = 0.1, "mine"
        simulation.step()


def test_an_older_run_goes_on_with_no_energy_for_its_past():
    shutil.copytree(ROOT / "tests/data/first-study", "out")
    old = fespiral.Result("out/level-0")
    count, tables = len(old.history), old.summary["case"]
    case = fespiral.make_case(**tables).changed({"time.end": 9})
    energy = fespiral.run(case, "out/level-0", resume=True).history["energy"]
    assert np.isnan(energy[:count]).all() and len(energy) > count and np.all(energy[count:] > 0)
