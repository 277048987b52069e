"""The units that a case can declare its lengths and times to be in. They label the results."""

import unicodedata

LENGTH_UNITS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "angstrom": 1e-10}  # in metres
TIME_UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
SYMBOLS = {"um": "µm", "angstrom": "Å", "us": "µs"}
SPELLINGS = {  # each may also end in an s
    "m": ("metre", "meter"),
    "mm": ("millimetre", "millimeter"),
    "um": ("\N{GREEK SMALL LETTER MU}m", "micron", "micrometre", "micrometer"),
    "nm": ("nanometre", "nanometer"),
    "angstrom": ("å", "ångström", "ångstrom", "angström", "angstrom"),
    "pm": ("picometre", "picometer"),  # a file may be in these, but a case not
    "cm": ("centimetre", "centimeter"),
}
TIME_SPELLINGS = {
    "ns": ("nanosecond",),
    "us": ("\N{GREEK SMALL LETTER MU}s", "microsecond"),
    "ms": ("millisecond",),
    "s": ("sec", "second"),
    "min": ("min", "minute"),
    "h": ("hr", "hour"),
    "d": ("day",),
}


def unit_name(text: str) -> str:
    """The short name of the length that `text` spells in another way, or else `text`."""
    # Unicode has two each of µ and Å, and keyboards differ in which they type.
    spelling = unicodedata.normalize("NFKC", text).strip().lower().removesuffix("s")
    return next((name for name, known in SPELLINGS.items() if spelling in known), text)


def time_unit_name(text: str) -> str:
    """The short name of the time that `text` spells in another way, or else `text`."""
    spelling = unicodedata.normalize("NFKC", text).strip().lower()
    forms = {spelling, spelling.removesuffix("s")}
    return next((name for name, known in TIME_SPELLINGS.items() if forms & set(known)), text)


def speed_symbol(length: str, time: str) -> str:
    """Such as "nm/s" or "steps per unit time". Either unit may be unknown, and is then ""."""
    length = unit_symbol(length) or "length"
    return f"{length}/{unit_symbol(time)}" if time else f"{length} per unit time"


def unit_symbol(name: str) -> str:
    """How a picture labels the unit."""
    return SYMBOLS.get(name, name)
