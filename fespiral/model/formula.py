"""Formulas in x, y, t, f or angle. The text is parsed into a tree of operations, and never run."""

import ast
import difflib
import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError

MAX_LENGTH = 2000
MAX_DEPTH = 100

VARIABLES = ("x", "y", "t")
CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "hypot": np.hypot,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}

RESERVED = (*VARIABLES, "f", *CONSTANTS, *FUNCTIONS)  # no parameter may have these names

Tree = float | str | tuple[Any, ...]  # a number, a variable, or a ufunc followed by its operands


class Formula:
    """A function of position, time or the force f, given as a number or as text.

    The text may name the variables in `allowed`, and the `parameters`. `variables` are those that
    it does name.
    """

    def __init__(
        self,
        source: float | str,
        allowed: Sequence[str] = VARIABLES,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        self.source, self._allowed = source, allowed
        self._numbers = {**CONSTANTS, **(parameters or {})}
        self.variables: set[str] = set()
        self.tree = self._parse(source) if isinstance(source, str) else float(source)

    def __call__(self, points: Array, time: Array | float, force: Array | float = 0.0) -> Array:
        """The values at the points; nan or inf where the formula has none."""
        variables = {"x": points[:, 0], "y": points[:, 1], "t": time, "f": force}
        with np.errstate(all="ignore"):
            return np.broadcast_to(_evaluate(self.tree, variables), len(points))

    def of(self, variable: str, values: Array) -> Array:
        """The values of a formula in one variable alone."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(_evaluate(self.tree, {variable: values}), values.shape)

    @property
    def constant(self) -> float | None:
        """The value, if it is the same everywhere and always."""
        return None if self.variables else float(self(np.zeros((1, 2)), 0.0)[0])

    def _parse(self, text: str) -> Tree:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula is longer than {MAX_LENGTH} characters")
        if "#" in text:
            raise InputError("a formula cannot hold '#'")
        text = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
        try:
            with warnings.catch_warnings(action="ignore"):
                syntax = ast.parse(text, mode="eval")
        except (RecursionError, MemoryError):
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep") from None
        except (SyntaxError, ValueError) as error:
            cause = getattr(error, "msg", error)
            raise InputError(f"cannot read the formula {text[:80]!r}: {cause}") from None
        return self._translate(syntax.body, text, 1)

    def _translate(self, node: ast.expr, text: str, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep")
        branch = functools.partial(self._translate, text=text, depth=depth + 1)
        match node:
            case ast.Constant(value=int(value) | float(value)) if not isinstance(value, bool):
                if abs(value) > 1e300:
                    raise InputError("the formula holds a number that is too large")
                return float(value)
            case ast.Name(id=name) if name in self._allowed:
                self.variables.add(name)
                return name
            case ast.Name(id=name) if name in self._numbers:
                return float(self._numbers[name])
            case ast.Name(id=name):
                raise _unknown("name", name, [*self._allowed, *self._numbers])
            case ast.UnaryOp(op=op) if type(op) in OPERATORS:
                return OPERATORS[type(op)], branch(node.operand)
            case ast.BinOp(op=op) if type(op) in OPERATORS:
                return OPERATORS[type(op)], branch(node.left), branch(node.right)
            case ast.Compare(ops=[op], comparators=[right]) if type(op) in OPERATORS:
                return OPERATORS[type(op)], branch(node.left), branch(right)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                if name not in FUNCTIONS:
                    raise _unknown("function", name, list(FUNCTIONS))
                if len(node.args) != FUNCTIONS[name].nin:
                    raise InputError(f"{name} takes {FUNCTIONS[name].nin} argument(s)")
                return FUNCTIONS[name], *map(branch, node.args)
        raise InputError(f"{ast.get_source_segment(text, node)!r} is not allowed in a formula")


def _unknown(kind: str, name: str, known: list[str]) -> InputError:
    close = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"this formula may use {', '.join(known)}"
    return InputError(f"unknown {kind} {name!r} in the formula; {hint}")


def _evaluate(tree: Tree, variables: dict[str, Any]) -> Any:
    if isinstance(tree, tuple):
        operation, *operands = tree
        return np.asarray(operation(*(_evaluate(each, variables) for each in operands)), float)
    return variables[tree] if isinstance(tree, str) else tree
