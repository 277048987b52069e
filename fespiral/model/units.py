"""The units that a case can declare its lengths to be in. They only label the results."""

import unicodedata

LENGTH_UNITS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "angstrom": 1e-10}  # in metres
SYMBOLS = {"um": "µm", "angstrom": "Å"}
SPELLINGS = {  # each may also end in an s
    "m": ("metre", "meter"),
    "mm": ("millimetre", "millimeter"),
    "um": ("\N{GREEK SMALL LETTER MU}m", "micron", "micrometre", "micrometer"),
    "nm": ("nanometre", "nanometer"),
    "angstrom": ("å", "ångström", "ångstrom", "angström", "angstrom"),
    "pm": ("picometre", "picometer"),  # a file may be in these, but a case not
    "cm": ("centimetre", "centimeter"),
}


def unit_name(text: str) -> str:
    """The short name of the length that `text` spells in another way, or else `text`."""
    # Unicode has two each of µ and Å, and keyboards differ in which they type.
    spelling = unicodedata.normalize("NFKC", text).strip().lower().removesuffix("s")
    return next((name for name, known in SPELLINGS.items() if spelling in known), text)


def unit_symbol(name: str) -> str:
    """How a picture labels the unit."""
    return SYMBOLS.get(name, name)
