"""Which of a file's images to take."""

import re
from collections.abc import Sequence

from ..errors import InputError, warn
from .scan import as_length

HEIGHT = re.compile(
    r"(?i)height|topo|\bz\b|^z[ _-]?(sens|axis|piezo|drive|detect)"
    r"|höhe|hauteur|altura|altezza|výška|высот|топо|高さ|높이"  # in Gwyddion's other languages
)
OTHER_LENGTH = re.compile(r"(?i)amplitude|deflection|error|deformation|indentation")
NO_LENGTH = re.compile(r"(?i)phase|friction|current|intensity")
MODE = re.compile(r"(?i)const(ant|\.)[ _-]*\w+|\w+[ _-](mode|modulation|feedback)\b")
SENSOR = re.compile(r"(?i)sens|measured|detect")
RETRACE = re.compile(r"(?i)retrace|backward")
LISTED = 16


def is_signal(title: str, unit: str) -> bool:
    """Whether the title says that the image is of something other than heights.

    Values in a unit of length are heights, even if an interferometer calls them a phase, unless
    they are some other length. The mode, as in "Z (constant amplitude)", says nothing of them.
    """
    quantity = MODE.sub("", title)
    return bool(OTHER_LENGTH.search(quantity) or NO_LENGTH.search(quantity) and not as_length(unit))


def choose(
    name: str,
    titles: Sequence[str],
    wanted: str | None,
    units: Sequence[str] = (),
    one_scan: bool = False,
) -> int:
    """The index of the image with the wanted title or number, or by default of the heights.

    Those are told by the `units` of the values, and then by the titles. A guess is warned of.
    In `one_scan`, all channels of heights show the same surface.
    """
    listing = ", ".join(
        f"{number} {title!r}" if title else f"{number} (untitled)"
        for number, title in enumerate(titles[:LISTED], 1)
    ) + ", ..." * (len(titles) > LISTED)
    if wanted is not None:
        numbers = [str(number + 1) for number in range(len(titles))]
        for names in ([title.strip().casefold() for title in titles], numbers):
            if (key := str(wanted).strip().casefold()) in names:
                return names.index(key)
        partly = [i for i, title in enumerate(titles) if f" {key} " in f" {title.casefold()} "]
        if key and len(partly) == 1:
            return partly[0]
        if list(titles) == [""]:
            raise InputError("only a .gwy file, an instrument's or a stack has channels to choose")
        raise InputError(f"it has no channel {wanted!r}, only {listing}")
    units = units or [""] * len(titles)
    doubts = [
        (is_signal(title, unit), not as_length(unit), not HEIGHT.search(title))
        for title, unit in zip(titles, units, strict=True)
    ]
    best = [i for i, doubt in enumerate(doubts) if doubt == min(doubts)]
    if one_scan:  # a sensor's own noise is as large as a step
        best.sort(key=lambda i: [bool(each.search(titles[i])) for each in (SENSOR, RETRACE)])
    index, lengths = best[0], [i for i, unit in enumerate(units) if as_length(unit)]
    signal, _, untitled = doubts[index]
    by_title = not untitled and (one_scan or len(best) == 1)
    if len(titles) > 1 and (signal or not (by_title or lengths == [index])):
        chosen = repr(titles[index]) if titles[index] else f"number {index + 1}"
        warn(f"{name} holds several images: {listing}; using {chosen}. --channel takes another")
    return index
