"""Which of a file's images to take."""

import re
from collections.abc import Sequence

from ..errors import InputError, warn

HEIGHT = re.compile(
    r"(?i)height|topo|\bz\b|^z[ _-]?(sens|axis|piezo|drive|detect)"
    r"|höhe|hauteur|altura|altezza|výška|высот|топо|高さ|높이"  # in Gwyddion's other languages
)
SIGNAL = re.compile(r"(?i)amplitude|deflection|error|phase|friction|current|deformation")
SENSOR = re.compile(r"(?i)sens|measured|detect")
RETRACE = re.compile(r"(?i)retrace|backward")
LISTED = 16


def is_signal(title: str) -> bool:
    """Whether the title says that the image is of something other than heights."""
    return bool(SIGNAL.search(title))


def choose(name: str, titles: Sequence[str], wanted: str | None, one_scan: bool = False) -> int:
    """The index of the image with the wanted title or number, or by default of the heights.

    A guess is warned of. In `one_scan`, all channels of heights show the same surface.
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
        if list(titles) == [""]:
            raise InputError("only a .gwy file, an instrument's or a stack has channels to choose")
        raise InputError(f"it has no channel {wanted!r}, only {listing}")
    heights = [i for i, title in enumerate(titles) if HEIGHT.search(title) and not is_signal(title)]
    others = [i for i, title in enumerate(titles) if not is_signal(title)]
    if one_scan:  # a sensor's own noise is as large as a step
        heights.sort(key=lambda i: [bool(each.search(titles[i])) for each in (SENSOR, RETRACE)])
        del heights[1:]
    index = (heights or others or [0])[0]
    if len(heights or titles) > 1:
        chosen = repr(titles[index]) if titles[index] else f"number {index + 1}"
        warn(f"{name} holds several images: {listing}; using {chosen}. --channel takes another")
    return index
