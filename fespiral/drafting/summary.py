"""What a fit found: fit.json, and what the command prints."""

from copy import deepcopy
from typing import Any

import numpy as np

from ..imaging.hillock import Hillock
from ..model.units import unit_symbol
from ..readers.scan import Scan
from .draft import Draft
from .origins import Origins, explained

HANDS = {1: "counter-clockwise", -1: "clockwise", 0: None}
NO_HILLOCK: dict[str, Any] = {
    "center": None,
    "facets": [],
    "round": None,
    "hand": None,
    "arms": 0,
    "kind": None,
    "contrast": None,
}


def summarize(
    name: str,
    scan: Scan,
    pixel: float,
    unit: str,
    hillocks: list[Hillock],
    chosen: Hillock | None,
    found: Origins,
) -> dict[str, Any]:
    """fit.json as the scan alone gives it. The hillocks are in the `unit` of `pixel`."""
    return {
        "image": name,
        "channel": scan.channel,
        "complete": False,
        "reason": None,
        "scars": scan.scarred,
        "notes": list(scan.notes),
        **(_entries(scan, pixel, chosen) if chosen else NO_HILLOCK),
        "pixel_size": pixel,
        "pixel_height": pixel * scan.aspect,
        "length_unit": unit,
        **{
            origin: {name: remark for name, (each, remark) in found.items() if each == origin}
            for origin in ("measured", "given", "assumed")
        },
        "hillocks": [
            {"complete": not each.flaw, **_entries(scan, pixel, each)} for each in hillocks
        ],
    }


def _entries(scan: Scan, pixel: float, hillock: Hillock) -> dict[str, Any]:
    facets = [
        {
            "normal": float(np.degrees(facet.normal)),
            "spacing": facet.spacing,
            "uncertainty": facet.uncertainty,
            "normal_uncertainty": float(np.degrees(facet.normal_uncertainty)),
            "steps": len(facet.distances),
            "model_spacing": None,
        }
        for facet in hillock.facets
    ]
    # The slices of a round hillock share their steps, so their errors do not average out.
    errors = [(each.uncertainty, each.spacing - hillock.spacing) for each in hillock.facets]
    whole = {
        "spacing": hillock.spacing,
        "uncertainty": float(np.linalg.norm(errors) / np.sqrt(len(errors))),
        "steps": max(len(facet.distances) for facet in hillock.facets),
        "model_spacing": None,
    }
    return {
        "center": list(scan.to_pixel(hillock.center / pixel)),
        "facets": [] if hillock.is_round else facets,
        "round": whole if hillock.is_round else None,
        "hand": HANDS[int(np.sign(hillock.arms or 0))],
        "arms": abs(hillock.arms or 0),
        "kind": "pit" if hillock.is_pit else "hillock",
        "contrast": "lines" if hillock.step is None else "heights",
    }


def completed(summary: dict[str, Any], draft: Draft) -> dict[str, Any]:
    """The same with what the case adds."""
    summary = deepcopy(summary) | {"complete": True, "length_unit": draft.case.length_unit}
    if force := draft.case.laws[0].force.constant:
        summary["kind"] = "pit" if force < 0 else "hillock"
    if draft.checked and summary["round"]:
        summary["round"]["model_spacing"] = float(draft.match.spacings.mean())
    elif draft.checked:
        for facet, spacing in zip(summary["facets"], draft.match.spacings, strict=True):
            facet["model_spacing"] = float(spacing)
    return summary


def describe(summary: dict[str, Any]) -> str:
    """What the command prints of a complete fit."""
    winding = f"winds inwards {summary['hand']}" if summary["hand"] else "shows no hand"
    column, row = summary["center"]
    channel = f" ({summary['channel']})" if summary["channel"] else ""
    kind = f"round {summary['kind']}" if summary["round"] else summary["kind"]
    lines = [
        f"{summary['image']}{channel}: a {kind} at column {column:.1f}, row {row:.1f}, "
        f"that {winding}",
        *_table(summary),
    ]
    for origin in ("measured", "given"):
        lines += [f"  {origin:9} {', '.join(summary[origin])}"] * bool(summary[origin])
    lines += [f"  assumed   {explained(*each)}" for each in summary["assumed"].items()]
    return "\n".join(lines + _notes(summary))


def describe_refusal(summary: dict[str, Any]) -> str:
    """The reason for an incomplete fit, and what was found all the same."""
    lines = [f"{summary['image']}: {summary['reason']}", *_notes(summary)]
    if summary["center"]:
        lines.append("  measured around column {:.1f}, row {:.1f}:".format(*summary["center"]))
        return "\n".join(lines + _table(summary))
    for each in summary["hillocks"]:
        option = "--center {:.0f},{:.0f}".format(*each["center"])
        shape = "round" if each["round"] else f"with {len(each['facets'])} facets"
        whole = "" if each["complete"] else " that can be measured"
        lines.append(f"  {option:20} a {each['kind']}, {shape}{whole}")
    return "\n".join(lines)


def _notes(summary: dict[str, Any]) -> list[str]:
    scars = f"scars along the scan lines, on {100 * summary['scars']:.2g}% of the pixels"
    removed = [f"  removed   {scars}"] if summary["scars"] else []
    return removed + [f"  note      {note}" for note in summary["notes"]]


def _table(summary: dict[str, Any]) -> list[str]:
    unit = unit_symbol(summary["length_unit"])
    unit = unit or ("pixels" if "pixel size" in summary["assumed"] else "")
    lines = [f"  normal (degrees)   steps   spacing{f' ({unit})' if unit else ''}"]
    for row in summary["facets"] or [summary["round"]]:
        normal = "   all"
        if "normal" in row:
            normal = f"{row['normal']:6.1f} +- {row['normal_uncertainty']:.1g}"
        spacing = f"{row['spacing']:.4g} +- {row['uncertainty']:.2g}"
        lines.append(f"  {normal:16}   {row['steps']:5}   {spacing}")
    return lines
