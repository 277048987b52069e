"""Tying a checkpoint to its case."""

from collections.abc import Sequence
from typing import Any

from ..case.case import Case
from ..errors import InputError
from ..face.table import leaves
from ..mesh.grading import Grading
from ..numerics import defaults

UNSET = "unset"
# These do not change the solution.
FREE = ("output.checkpoint_seconds", "time.until_steady", "time.precision")
# These count as given, even if only in a table.
FROM_FILES = (".position", ".positions", ".multiplicity", ".speed", ".kinetics")
# What a run did before these keys existed.
FORMERLY = {
    "domain.boundary": "natural",
    "law.kinetic_exponent": 1,
    "mesh.adapt": False,
    "mesh.gap_refinements": 0,
    "mesh.pattern": "rings",
    "mesh.stretch": False,
    "output.fields": [],
    "output.time_unit": "",
    "seed": 0,
}


def identity(case: Case, python_force: bool, processes: Sequence[str]) -> dict[str, Any]:
    """What a checkpoint stores of its case: every key's value, and the keys that the user gave."""
    values = {key: value for key, value in leaves(case.tables) if key not in FREE}
    values["time.end"] = case.end  # it may be a formula, and is compared by size
    given = case.given | {key for key in values if key.endswith(FROM_FILES)}
    if not isinstance(mesh := case.numerics.mesh, Grading):
        values["domain.file"] = f"the mesh {mesh.digest}"
    if python_force and not processes:  # a process may or may not set one
        values["law.force"] = "a force from Python"
        given.add("law.force")
    if processes:
        values["processes"] = list(processes)
        given.add("processes")
    return {"values": values, "given": sorted(given & values.keys())}


def with_former_defaults(case: Case, stored: dict[str, Any]) -> Case:
    """The case with the defaults of the release that wrote a checkpoint, if they were others.

    A study that such a release began goes on like this, so that its levels stay alike.
    """
    case = _on_its_pattern(case, stored)
    if "time.adapt" not in stored["values"].keys() | case.given:
        case = case.changed({"time.adapt": False})
    if "mesh.pattern" in stored["values"]:
        return case
    oldest = "domain.boundary" not in stored["values"]
    if oldest and "solver.tolerance" not in case.given:
        case = case.changed({"solver.tolerance": stored["values"]["solver.tolerance"]})
    if oldest and isinstance(case.numerics.mesh, Grading):
        switches = {"mesh.adapt", "mesh.stretch"} - case.given
        case = case.changed(dict.fromkeys(switches, False))
    grading = case.numerics.mesh
    if "time.step" in case.given or not isinstance(grading, Grading):
        return case
    cell = defaults.uncarried_cell(grading, case.length, case.numerics.settings.scheme)
    cell = defaults.cell_at(grading, 2 * case.length) if oldest else cell
    return case.changed({"time.step": defaults.COURANT * cell / case.speed})


def _on_its_pattern(case: Case, stored: dict[str, Any]) -> Case:
    """Unless the user chose one, the case takes the pattern of its stored mesh.

    The other defaults of the mesh, the time step and the tolerance follow from the pattern.
    """
    pattern = (FORMERLY | stored["values"])["mesh.pattern"]
    if case.numerics.pattern in (pattern, "file") or "mesh.pattern" in case.given:
        return case
    try:
        return Case(case.source.keeping({"mesh.pattern": pattern}))
    except InputError:  # the law is another, as the caller will say
        return case


def continued(
    case: Case, python_force: bool, processes: Sequence[str], stored: dict[str, Any], folder: object
) -> Case:
    """The case with which to go on from a checkpoint; refuses any change but a later end.

    Defaults keep their stored values, even if this release would choose others.
    """
    case = _on_its_pattern(case, stored)
    present = identity(case, python_force, processes)
    now = present["values"]
    formerly = FORMERLY | {"time.adapt": "time.step" not in stored["given"]}
    then = {key: value for key, value in formerly.items() if key in now} | stored["values"]
    given = {*present["given"], *stored["given"]}
    differing = [key for key in {**now, **then} if now.get(key, UNSET) != then.get(key, UNSET)]
    refused = [key for key in differing if key in given]
    if "time.end" in refused and now["time.end"] > then["time.end"]:
        refused.remove("time.end")
    if refused:
        key = refused[0]
        raise InputError(
            f"{key} is {now.get(key, UNSET)}, but the run in {folder} has "
            f"{then.get(key, UNSET)}. Only a later time.end can change when resuming; "
            "use --overwrite or another --out"
        )
    kept = {key: then[key] for key in differing if key in then and key not in given}
    kept.pop("output.every", None)  # a tenth of the end
    if kept.get("time.step", 0) > case.step:  # the force grows after the old end
        del kept["time.step"]
    if not kept:
        return case
    if "time.adapt" not in case.given:  # its default is false once time.step is there
        kept["time.adapt"] = then["time.adapt"]
    return Case(case.source.keeping(kept))
