"""What a fit found, and which of the case's values were measured, given or assumed."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..imaging.hillock import Hillock
from ..model.units import unit_symbol
from ..readers.scan import Scan
from .draft import Draft

HANDS = {1: "counter-clockwise", -1: "clockwise", 0: None}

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

# The last parts of the dotted keys with which a user supplies each quantity.
SUPPLIERS = {
    "center": ("centers", "position"),
    "multiplicity": ("centers", "multiplicity"),
    "normals": ("facets", "normal"),
    "ratios of the speeds": ("facets", "speed"),
    "time scale": ("facets", "speed"),
    "scale of the critical lengths": ("facets", "critical_length"),
    "ratios of the critical lengths": ("facets", "critical_length"),
    "kinetic exponent": ("kinetic_exponent",),
    "hillock or pit": ("force",),
    "step height": ("step_height",),
}

Origins = dict[str, tuple[str, str]]  # quantity: "measured", "given" or "assumed", and a remark


def origins(scan: Scan, hillock: Hillock, given: Collection[str], keys: Collection[str]) -> Origins:
    """`given` are the quantities from the user's options, and `keys` those that the user set."""
    found = dict.fromkeys(KEYS, ("measured", ""))
    found["scale of the critical lengths"] = "measured", "from the spacings, if the rest is right"
    found["time scale"] = "assumed", "the fastest facet has speed 1; give --speed"
    found["kinetic exponent"] = "assumed", "1; --set law.kinetic_exponent"
    found["ratios of the critical lengths"] = "assumed", "--set law.facets.J.critical_length"
    each = f"{abs(hillock.arms) or 1}, as if no step were a bunch"
    found["multiplicity"] = "assumed", f"{each}; --set centers.0.multiplicity"
    if not scan.pixel:
        found["pixel size"] = "assumed", "1; give --pixel-size"
    if not hillock.arms:
        found["hand"] = "assumed", "the steps look like closed loops"
    if hillock.step is None:
        found["hillock or pit"] = "assumed", "a hillock; --set law.force=-1 for a pit"
    elif scan.colours is not None:
        found["hillock or pit"] = "assumed", "brighter or redder is higher; --set law.force"
    if hillock.step is None or scan.colours is not None:
        found["step height"] = "assumed", "1; --set output.step_height"
    endings = {key.strip().lower().rstrip(".0123456789").rpartition(".")[2] for key in keys}
    supplied = [name for name, ends in SUPPLIERS.items() if endings.intersection(ends)]
    return found | dict.fromkeys([*given, *supplied], ("given", ""))


def case_notes(found: Origins, keys: Collection[str]) -> dict[str, list[str]]:
    """The comments for the case file, by dotted key. `keys` are those that the user set."""
    notes = {}
    if not any(key.strip().lower() in ("time", "time.end") for key in keys):
        notes["time.end"] = ["Long enough for a steady rate; the steps then lie as in the scan."]
    for name, (origin, remark) in found.items():
        notes.setdefault(KEYS[name], []).append(f"{origin}: {_explained(name, remark)}")
    return notes


def _explained(name: str, remark: str) -> str:
    return f"{name} ({remark})" if remark else name


def summarize(
    name: str, scan: Scan, pixel: float, hillock: Hillock, draft: Draft, found: Origins
) -> dict[str, Any]:
    """The contents of fit.json. `hillock` is in the case's unit, in which `pixel` is one pixel."""
    facets = [
        {
            "normal": float(np.degrees(facet.normal)),
            "spacing": facet.spacing,
            "uncertainty": facet.uncertainty,
            "normal_uncertainty": float(np.degrees(facet.normal_uncertainty)),
            "steps": len(facet.distances),
            "model_spacing": float(spacing) if draft.checked else None,
        }
        for facet, spacing in zip(hillock.facets, draft.match.spacings, strict=True)
    ]
    force = draft.case.laws[0].force.constant
    return {
        "image": name,
        "center": list(scan.to_pixel(hillock.center / pixel)),
        "facets": facets,
        "hand": HANDS[int(np.sign(hillock.arms))],
        "arms": abs(hillock.arms),
        "kind": "pit" if (force < 0 if force else hillock.is_pit) else "hillock",
        "contrast": "lines" if hillock.step is None else "heights",
        "pixel_size": pixel,
        "length_unit": draft.case.length_unit,
        **{
            origin: {name: remark for name, (each, remark) in found.items() if each == origin}
            for origin in ("measured", "given", "assumed")
        },
    }


def describe(summary: dict[str, Any]) -> str:
    """What the command prints."""
    unit = unit_symbol(summary["length_unit"])
    unit = unit or ("pixels" if "pixel size" in summary["assumed"] else "")
    winding = f"winds inwards {summary['hand']}" if summary["hand"] else "shows no hand"
    column, row = summary["center"]
    lines = [
        f"{summary['image']}: a {summary['kind']} at column {column:.1f}, row {row:.1f}, "
        f"that {winding}",
        f"  normal (degrees)   steps   spacing{f' ({unit})' if unit else ''}",
    ]
    for facet in summary["facets"]:
        lines.append(
            f"  {facet['normal']:6.1f} +- {facet['normal_uncertainty']:<6.1g}   "
            f"{facet['steps']:5}   {facet['spacing']:.4g} +- {facet['uncertainty']:.2g}"
        )
    for origin in ("measured", "given"):
        lines += [f"  {origin:9} {', '.join(summary[origin])}"] * bool(summary[origin])
    lines += [f"  assumed   {_explained(*each)}" for each in summary["assumed"].items()]
    return "\n".join(lines)
