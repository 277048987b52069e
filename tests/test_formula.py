import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fespiral import InputError
from fespiral.model.formula import Formula

pytestmark = pytest.mark.quick

X, Y, T = 0.3, -1.7, 0.9
POINT = np.array([[X, Y]])
UNARY = {"sin": math.sin, "tanh": math.tanh, "abs": abs, "-": lambda a: -a}
BINARY = {
    "({} + {})": lambda a, b: a + b,
    "({}-{})": lambda a, b: a - b,
    "({} * {})": lambda a, b: a * b,
    "max({}, {})": max,
    "({} < {})": lambda a, b: float(a < b),
}
LEAVES = st.sampled_from([("x", X), ("y", Y), ("t", T), ("pi", math.pi), ("2", 2), ("1e-1", 0.1)])


def grown(branches):
    def unary(name, a):
        return f"{name}({a[0]})", UNARY[name](a[1])

    def binary(form, a, b):
        return form.format(a[0], b[0]), BINARY[form](a[1], b[1])

    return st.builds(unary, st.sampled_from(list(UNARY)), branches) | st.builds(
        binary, st.sampled_from(list(BINARY)), branches, branches
    )


@given(st.recursive(LEAVES, grown, max_leaves=20))
def test_a_formula_has_the_value_of_the_tree_that_it_was_written_from(tree):
    text, value = tree
    assert Formula(text)(POINT, T)[0] == pytest.approx(value, abs=1e-9)


@given(st.text() | st.text("xyt01 +-*/^().,<e_[]'sinmax", max_size=30))
def test_any_text_is_a_formula_or_an_input_error(text):
    try:
        values = Formula(text)(POINT, T)
    except InputError as error:
        assert str(error)
    else:
        assert values.shape == (1,) and values.dtype == float


def test_a_caret_is_a_power_and_binds_like_one():
    assert Formula("-2^2 + 3*2^3^0").constant == 2


@pytest.mark.parametrize(
    "text",
    ["open('made', 'w')", "__import__('os').mkdir('made')", "x.real", "[x]", "lambda: 1", "'a'"],
)
def test_python_is_not_run(text):
    with pytest.raises(InputError):
        Formula(text)
    assert not Path("made").exists()


@pytest.mark.parametrize("text", ["-" * 500 + "x", "(" * 900 + "x" + ")" * 900, "x+" * 2000 + "x"])
def test_depth_and_length_are_limited(text):
    with pytest.raises(InputError, match="nested|longer"):
        Formula(text)


def test_a_huge_power_is_infinite_at_once():
    assert Formula("9^9^9^9").constant == np.inf
