"""Which of a fitted case's values were measured, given or assumed."""

from collections.abc import Collection

from ..imaging.hillock import Hillock
from ..model.units import LENGTH_UNITS, unit_symbol
from ..readers.scan import Scan

# Each quantity, and the key of the case that holds it.
KEYS = {
    "pixel size": "domain.rectangle",
    "center": "centers.0.position",
    "hand": "centers.0.multiplicity",
    "multiplicity": "centers.0.multiplicity",
    "normals": "law.facets",
    "ratios of the speeds": "law.facets",
    "time scale": "law.facets",
    "scale of the critical lengths": "law.facets",
    "ratios of the critical lengths": "law.facets",
    "kinetic exponent": "law.kinetic_exponent",
    "hillock or pit": "law.force",
    "step height": "output.step_height",
}
ROUND_KEYS = {
    **{name: key for name, key in KEYS.items() if key != "law.facets"},
    "round shape": "law.wulff",
    "time scale": "law.velocity",
    "critical radius": "law.critical_radius",
}

# The last parts of the dotted keys with which a user supplies each quantity.
SUPPLIERS = {
    "center": ("centers", "position"),
    "multiplicity": ("centers", "multiplicity"),
    "normals": ("facets", "normal"),
    "ratios of the speeds": ("facets", "speed"),
    "time scale": ("facets", "speed", "velocity"),
    "round shape": ("wulff",),
    "critical radius": ("critical_radius",),
    "scale of the critical lengths": ("facets", "critical_length"),
    "ratios of the critical lengths": ("facets", "critical_length"),
    "kinetic exponent": ("kinetic_exponent",),
    "hillock or pit": ("force",),
    "step height": ("step_height",),
}

Origins = dict[str, tuple[str, str]]  # quantity: "measured", "given" or "assumed", and a remark


def origins(
    scan: Scan, unit: str, hillock: Hillock, given: Collection[str], keys: Collection[str]
) -> Origins:
    """`given` are the quantities from the user's options, and `keys` those that the user set."""
    names = ROUND_KEYS if hillock.is_round else KEYS
    found = dict.fromkeys(names, ("measured", "")) | pixel_origin(scan, given)
    for name in ("scale of the critical lengths", "critical radius"):
        found[name] = "measured", "from the spacings, if the rest is right"
    found["time scale"] = "assumed", "the fastest steps have speed 1; give --speed"
    found["kinetic exponent"] = "assumed", "1; --set law.kinetic_exponent"
    found["ratios of the critical lengths"] = "assumed", "--set law.facets.J.critical_length"
    each = f"{abs(hillock.arms or 1)}, as if no step were a bunch"
    found["multiplicity"] = "assumed", f"{each}; --set centers.0.multiplicity"
    if not hillock.arms:
        why = "it cannot be seen" if hillock.arms is None else "the steps look like closed loops"
        found["hand"] = "assumed", f"counter-clockwise, as {why}"
    if hillock.step is None:
        found["hillock or pit"] = "assumed", "a hillock; --set law.force=-1 for a pit"
    elif not _has_heights(scan):
        higher = "larger" if scan.colours is None else "brighter or redder"
        found["hillock or pit"] = "assumed", f"{higher} is higher; --set law.force"
    if remark := step_height(scan, unit, hillock)[1]:
        found["step height"] = "assumed", f"{remark}; --set output.step_height"
    endings = {key.strip().lower().rstrip(".0123456789").rpartition(".")[2] for key in keys}
    supplied = [name for name, ends in SUPPLIERS.items() if endings.intersection(ends)]
    found |= dict.fromkeys([*given, *supplied], ("given", ""))
    return {name: found[name] for name in names}


def pixel_origin(scan: Scan, given: Collection[str]) -> Origins:
    if scan.pixel or "pixel size" in given:
        return {"pixel size": ("given" if "pixel size" in given else "measured", "")}
    square = ", and square" if scan.aspect == 1 else ""
    return {"pixel size": ("assumed", f"1{square}; give --pixel-size")}


def _has_heights(scan: Scan) -> bool:
    return scan.colours is None and not scan.uncalibrated


def step_height(scan: Scan, unit: str, hillock: Hillock) -> tuple[float, str]:
    """In the case's `unit`; and what is assumed for it, or "" if the file says it all."""
    if not _has_heights(scan):
        return 1.0, f"1, as the values are {scan.uncalibrated or 'colours'}"
    if not hillock.step:
        return 1.0, "1, as the steps show as lines"
    step, remark = abs(hillock.step), ""
    if unit and scan.value_unit:
        step *= LENGTH_UNITS[scan.value_unit] / LENGTH_UNITS[unit]
    elif scan.value_unit:
        remark = f"that the pixel size is in {unit_symbol(scan.value_unit)}, as the heights are"
    else:
        remark = "that the values are in the unit of the pixel size"
    return float(f"{step:.3g}"), remark


def case_notes(found: Origins, keys: Collection[str]) -> dict[str, list[str]]:
    """The comments for the case file, by dotted key. `keys` are those that the user set."""
    notes, is_round = {}, "round shape" in found
    if not any(key.strip().lower() in ("time", "time.end") for key in keys):
        phase = "" if is_round else "; the steps then lie as in the scan"
        notes["time.end"] = [f"Long enough for a steady rate{phase}."]
    for name, (origin, remark) in found.items():
        key = (ROUND_KEYS if is_round else KEYS)[name]
        notes.setdefault(key, []).append(f"{origin}: {explained(name, remark)}")
    return notes


def explained(name: str, remark: str) -> str:
    return f"{name} ({remark})" if remark else name
