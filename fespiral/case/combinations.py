"""Which options go together: all do, except the pairs in `REFUSED`.

A new option gets a line in `options_in_use`, a row here for each option that it excludes, and the
same in docs/limits.md.
"""

from collections.abc import Collection, Sequence

from ..errors import InputError
from ..model.law import Law
from . import causes

REFUSED = {
    ("kinetic exponent", "paper's scheme"): (
        'solver.scheme = "paper" has only the linear law, exponent 1'
    ),
    ("diffusion", "paper's scheme"): 'solver.scheme = "paper" has no surface diffusion',
    ("force of each layer", "diffusion"): (
        "with [diffusion] all layers feed on one supersaturation, so their forces cannot differ; "
        "give only law.force"
    ),
    ("measured kinetics", "paper's scheme"): (
        'solver.scheme = "paper" has only speeds that are proportional to the force'
    ),
    ("nucleation", "paper's scheme"): 'solver.scheme = "paper" has no nucleation',
    ("nucleation", "layers"): (
        "it does not go with [[layers]]: each layer would need a rate of its own, since its "
        "islands have another shape and energy"
    ),
    ("adapted mesh", "nucleation"): (
        "with [nucleation] corners pass everywhere, so there is nothing to adapt to; "
        "lower mesh.size instead"
    ),
    ("stoppers", "paper's scheme"): 'solver.scheme = "paper" has no stoppers',
    ("adapted mesh", "stoppers"): (
        "the coarse pilot run cannot resolve [stoppers], and so cannot find the corners; "
        "lower mesh.size for sharper ones"
    ),
    ("open boundary", "mesh file"): (
        '"open" needs a rectangle, a disc or a polygon: the mesh of domain.file is used as it is'
    ),
}

# With only these tables, steps move by their law alone. Others, such as [diffusion], do more.
PLAIN_TABLES = {"parameters", "seed", "domain", "centers", "law", "layers", "initial", "time"}
PLAIN_TABLES |= {"mesh", "solver", "output"}


def options_in_use(tables: dict, laws: Sequence[Law], given: Collection[str]) -> dict[str, str]:
    """Each option that a case uses, with the keys that turn it on."""
    used = {}
    if tables["solver"]["scheme"] == "paper":
        used["paper's scheme"] = "solver.scheme"
    if "file" in tables["domain"]:
        used["mesh file"] = "domain.file"
    if tables["domain"]["boundary"] == "open":
        used["open boundary"] = "domain.boundary"
    if "diffusion" in tables:
        used["diffusion"] = "diffusion"
    if "stoppers" in tables:
        used["stoppers"] = "stoppers"
    if "nucleation" in tables:
        used["nucleation"] = "nucleation"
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


def check_combinations(tables: dict, laws: Sequence[Law], given: Collection[str]) -> None:
    used = options_in_use(tables, laws, given)
    for (first, second), reason in REFUSED.items():
        if first in used and second in used:
            raise InputError(f"{used[first]}: {reason}")
