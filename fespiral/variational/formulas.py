"""A formula of a case file as a UFL expression."""

import operator
from collections.abc import Callable
from typing import Any

import firedrake as fd
import numpy as np

from ..model.formula import Formula, Tree


def _remainder(x: Any, y: Any) -> Any:
    """UFL has none, but atan2 has the same saw teeth."""
    turn = 2 * np.pi * x / y
    return y * (0.5 + fd.atan2(-fd.sin(turn), -fd.cos(turn)) / (2 * np.pi))


def _comparison(relation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, y: fd.conditional(relation(x, y), 1.0, 0.0)


OPERATIONS: dict[str, Callable[..., Any]] = {  # by NumPy's names
    **{name: getattr(fd, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"arc{name}": getattr(fd, f"a{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{"exp": fd.exp, "log": fd.ln, "sqrt": fd.sqrt, "sign": fd.sign, "absolute": abs},
    **{"minimum": fd.min_value, "maximum": fd.max_value, "remainder": _remainder},
    **{"add": operator.add, "subtract": operator.sub, "multiply": operator.mul},
    **{"divide": operator.truediv, "power": operator.pow},
    "negative": lambda x: -x,
    "positive": lambda x: x,
    **{"less": _comparison(fd.lt), "less_equal": _comparison(fd.le)},
    **{"greater": _comparison(fd.gt), "greater_equal": _comparison(fd.ge)},
    "log10": lambda x: fd.ln(x) / np.log(10),
    "hypot": lambda x, y: fd.sqrt(x * x + y * y),
    "floor": lambda x: x - _remainder(x, 1),
}


def in_ufl(formula: Formula, **variables: Any) -> Any:
    def translated(tree: Tree) -> Any:
        if isinstance(tree, tuple):
            return OPERATIONS[tree[0].__name__](*map(translated, tree[1:]))
        return variables[tree] if isinstance(tree, str) else tree

    return fd.as_ufl(translated(formula.tree))
