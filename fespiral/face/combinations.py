"""Which options go together: all do, except the pairs in `REFUSED` and in an effect's `refused`.

The message names the keys of a pair's first option. docs/limits.md lists all pairs.
"""

from collections.abc import Collection, Mapping, Sequence

from ..errors import InputError
from ..model.law import Law
from . import causes

Refused = Mapping[tuple[str, str], str]

REFUSED: Refused = {
    ("kinetic exponent", "paper's scheme"): (
        'solver.scheme = "paper" has only the linear law, exponent 1'
    ),
    ("measured kinetics", "paper's scheme"): (
        'solver.scheme = "paper" has only speeds that are proportional to the force'
    ),
    ("open boundary", "mesh file"): (
        '"open" needs a rectangle, a disc or a polygon: the mesh of domain.file is used as it is'
    ),
}


def options_in_use(tables: dict, laws: Sequence[Law], given: Collection[str]) -> dict[str, str]:
    """Each option that a case uses, with the keys that turn it on."""
    used = {}
    if tables["solver"].get("scheme") == "paper":
        used["paper's scheme"] = "solver.scheme"
    if "file" in tables["domain"]:
        used["mesh file"] = "domain.file"
    if tables["domain"]["boundary"] == "open":
        used["open boundary"] = "domain.boundary"
    if tables["mesh"].get("adapt") is True:
        used["adapted mesh"] = "mesh.adapt"
    if len(laws) > 1:
        used["layers"] = "layers"
    for layer, law in enumerate(laws):
        if law.kinetics:
            used.setdefault("measured kinetics", law.kinetics.curves[0].name)
        if law.exponent != 1:
            (key,) = causes.in_law(given, layer, ["kinetic_exponent"])
            used.setdefault("kinetic exponent", key)
        if law.force.source != laws[0].force.source:
            keys = [key for each in (0, layer) for key in causes.in_law(given, each, ["force"])]
            used.setdefault("force of each layer", causes.listed(keys))
    return used


def check_combinations(
    tables: dict, laws: Sequence[Law], given: Collection[str], effects: Mapping[str, Refused]
) -> None:
    """`effects` has what each of the case's effects refuses, by the name of its table."""
    used = options_in_use(tables, laws, given) | {name: name for name in effects}
    for refused in (REFUSED, *effects.values()):
        for (first, second), reason in refused.items():
            if first in used and second in used:
                raise InputError(f"{used[first]}: {reason}")
