"""A process that the package does not know runs, resumes and shows in ParaView."""

import dataclasses
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest

import fespiral
from fespiral.face.face import Effect
from fespiral.face.needs import Needs
from fespiral.output import paraview
from fespiral.processes.process import EffectProcess

from .cases import NO_TRIALS, assert_same_run, small


@dataclasses.dataclass(frozen=True)
class Rain(Effect):
    """Raises the whole face at a speed that grows with time: by acceleration · t² / 2 steps."""

    table, title, keys = "rain", "rain", ("acceleration",)
    acceleration: float

    @classmethod
    def read(cls, table, face):
        return cls(table.positive("acceleration"))

    def needs(self, face):
        return Needs(size=0.125, pilot=False)

    def processes(self, face, movement, time_step):
        return [Raining(face, movement, self.acceleration)]


class Raining(EffectProcess):
    name = "rain"

    def __init__(self, face, movement, acceleration):
        super().__init__(face, movement)
        self._acceleration, self._speed = acceleration, np.zeros(self.space.nodes)
        self.arrays = {"rain_speed": self._speed}

    def after(self, step):
        gain = self._acceleration * step.size
        with self.movement.edit() as fields:
            fields += 2 * np.pi * (self._speed + gain / 2) * step.size
        self._speed += gain

    def marks(self, time):
        return {"puddles": np.array([[0.0, 0.0, time]])}


def rainy(end):
    source = fespiral.make_case(
        domain={"rectangle": [[-10, -10], [10, 10]]},
        law={"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}},
        initial={"field": "3"},
        time={"end": end},
        output={"every": 0.1, "grid": 0},
    ).source.changed({"rain.acceleration": 10})
    return fespiral.Case(dataclasses.replace(source, effects=(Rain,)))


def test_it_sets_the_cells_and_is_checked_like_any_table():
    case = rainy(0.1)
    assert case.tables["mesh"]["size"] == 0.125
    with pytest.raises(fespiral.InputError, match="did you mean rain.acceleration"):
        case.changed({"rain.aceleration": 1})
    with pytest.raises(fespiral.InputError, match="front tracking has no rain"):
        fespiral.track(case)


def test_it_runs_resumes_and_shows_in_paraview(tmp_path):
    coarse, out = {"mesh.size": 2}, tmp_path / "out"
    fespiral.run(rainy(0.1).changed(coarse), out)
    result = fespiral.run(rainy(0.2).changed(coarse), out, resume=True)
    np.testing.assert_allclose(result.snapshot().fields, 3 + 2 * np.pi * 10 * 0.2**2 / 2, rtol=1e-5)
    assert (out / "puddles.pvd").read_text().count("puddles/puddles_") == 3
    np.testing.assert_allclose(paraview.read_marks(out, 2)["puddles"], [[0, 0, 0.2]])

    (out / "mine.pvd").write_text("the user's own")
    fespiral.run(small(NO_TRIALS | {"time.end": 0.01}), out, overwrite=True)
    assert not list(out.glob("puddles*"))
    assert (out / "mine.pvd").exists()


class Cooling(fespiral.Process):
    """T' = -T from T = 1, and the force is T. So a straight step travels 1 - T."""

    def start(self, simulation):
        self.u, self.steps = simulation.u, 0
        self.temperature = fd.Function(self.u.function_space()).assign(1)
        self.functions = {"temperature": self.temperature}
        simulation.force = self.temperature

    def after(self, step):
        self.temperature /= 1 + step.size
        self.steps += 1
        self.rise = fd.assemble(self.u * fd.dx) / 16

    def numbers(self):
        return {"steps": self.steps}

    def restore(self, numbers):
        self.steps = numbers["steps"]


def train(end=1.0):
    return fespiral.make_case(
        domain={"rectangle": [[-2, -2], [2, 2]]},
        law={"velocity": 1, "critical_radius": 0.001, "wulff": {"sides": 4}},
        initial={"field": "-x - 1"},
        time={"end": end, "step": 0.02},
        mesh={"size": 0.25, "adapt": False},
        output={"every": 0.5, "grid": 0},
    )


def test_a_users_process_feels_the_steps_resumes_on_two_ranks_and_shows(two_ranks):
    cooling = Cooling()
    whole = fespiral.run(train(), "whole", processes=[cooling])
    (step,) = fespiral.step_curves(whole.snapshot())
    np.testing.assert_allclose(step.points[:, 0], -np.exp(-1), atol=0.01)
    assert cooling.rise == pytest.approx(fd.assemble(cooling.u * fd.dx) / 16)
    assert 'Name="temperature"' in Path("whole/solution/solution_0002.vtu").read_text()

    fespiral.run(train(0.5), "parts", processes=[Cooling])
    with pytest.raises(fespiral.InputError, match="processes is unset"):
        fespiral.run(train(), "parts", resume=True)
    two_ranks.script(f"""if True:
        from tests.test_own_process import Cooling, fespiral, train
        fespiral.run(train(), "parts", resume=True, processes=[cooling := Cooling()])
        assert cooling.steps == {cooling.steps}
    """)
    assert_same_run("whole", "parts", 0.01)


def test_no_exact_rate_is_given_beside_a_users_process():
    case = small(NO_TRIALS | {"time.end": 0.5, "output.grid": 0})
    rows = fespiral.study(case, 2, "out", start=2, processes=[fespiral.Process])
    summary = fespiral.Result("out/level-0").summary
    assert rows[0]["exact_growth_rate"] is summary["exact_growth_rate"] is None
    assert "process from Python" in rows[0]["reference_note"] and summary["area_error"] is None


def test_bad_processes_are_refused():
    class Quadratic(fespiral.Process):
        def start(self, simulation):
            self.functions = {"heat": fd.Function(fd.FunctionSpace(simulation.mesh, "CG", 2))}

    for processes, message in (
        ([print], "is no fespiral.Process"),
        ([Cooling, Cooling], "'Cooling' is taken"),
        ([Quadratic], 'must be a Function of "CG" 1'),
    ):
        with pytest.raises(fespiral.InputError, match=message):
            fespiral.Simulation(train(), processes=processes)


def test_a_force_that_holds_u_follows_it():
    """u_t = -u |∇u| from u = x has u = x / (1 + t)."""
    simulation = fespiral.Simulation(train().changed({"initial.field": "x"}))
    u = simulation.u
    simulation.force = -u
    simulation.advance()
    x = simulation.mesh.coordinates.dat.data_ro[:, 0]
    inner = np.abs(x) < 0.8
    assert inner.sum() > 10
    np.testing.assert_allclose(u.dat.data_ro[inner], x[inner] / 2, atol=0.005)
