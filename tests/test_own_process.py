"""A process that the package does not know runs, resumes and shows in ParaView."""

import dataclasses

import numpy as np
import pytest

import fespiral
from fespiral.face.face import Effect
from fespiral.face.needs import Needs
from fespiral.output import paraview
from fespiral.processes.process import EffectProcess

from .cases import NO_TRIALS, small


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
