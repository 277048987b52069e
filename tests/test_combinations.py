"""Whole tiny runs of random combinations. `pytest --combinations 300` tries that many."""

import json

import numpy as np
import pytest

import fespiral

from .cases import advanced, assert_same_run
from .random_cases import random_tables

# So coarse a case is often warned of.
pytestmark = pytest.mark.filterwarnings("ignore::fespiral.FespiralWarning")

ON_TWO_RANKS = """
import json, fespiral
fespiral.run(fespiral.make_case(**json.load(open("tables.json"))), "two")
"""


def rise(finished):
    return finished.history["mean_height"][-1]


def with_given_births(tables, births, length=1.0, time=1.0):
    """The same seed draws other births in other units."""
    if births is not None:
        rows = np.column_stack([time * births["time"], length * births["x"], length * births["y"]])
        tables["nucleation"] = {"events": rows.tolist()} if len(rows) else {"rate": 0}
    return tables


def test_a_case_is_refused_at_once_or_gives_one_result(combination, two_ranks):
    tables = random_tables(combination)

    def like(height):
        """Other ranks and units change the rounding, and so where the iteration stops.

        That can decide whether a step has passed a stopper, as 1% of the tolerance does too.
        """
        return pytest.approx(height, rel=0.02, abs=0.015 if "stoppers" in tables else 0.003)

    try:
        case = fespiral.make_case(**tables)
    except fespiral.InputError:
        with pytest.raises(fespiral.InputError):
            fespiral.make_case(**random_tables(combination, 1e-9, 1e3))
        return

    whole = fespiral.run(case, "whole")
    assert whole.summary["time"] == case.end
    assert whole.summary["unconverged_steps"] == 0
    assert np.abs(whole.history["mean_height"]).max() < 5

    fespiral.run(case.changed({"time.end": case.end / 2}), "parts")
    fespiral.run(case, "parts", resume=True)
    assert rise(fespiral.Result("parts")) == like(rise(whole))
    if "sin" not in str(tables["law"]["force"]):  # or the defaults depend on time.end
        assert_same_run("whole", "parts", 0.01)

    with open("tables.json", "w") as file:
        json.dump(tables, file)
    two_ranks.script(ON_TWO_RANKS)
    assert rise(fespiral.Result("two")) == like(rise(whole))

    births, usual = None, rise(whole)
    if "nucleation" in tables:
        births = advanced(case).births
        births = births[case.domain.contains(np.column_stack([births["x"], births["y"]]))]
        usual = rise(advanced(fespiral.make_case(**with_given_births(tables, births))))
    tiny = with_given_births(random_tables(combination, 1e-9, 1e3), births, 1e-9, 1e3)
    assert rise(advanced(fespiral.make_case(**tiny))) == like(usual)

    if "stoppers" in tables:
        del tables["stoppers"]
        free = rise(advanced(fespiral.make_case(**tables)))
        sign = np.sign(case.laws[0].force(np.zeros((1, 2)), 0.0)[0])
        assert sign * usual < sign * free or usual == like(free)
