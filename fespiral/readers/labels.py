"""What a column's title says: a name, perhaps a unit, and whatever else. Pint reads the units."""

import functools
import re
import unicodedata
from typing import Any, NamedTuple

from ..model.units import TIME_UNITS, time_unit_name, unit_name

LONGEST = 120  # characters of a title that are looked at
LATEX = {
    **dict.fromkeys(("mu", "upmu", "textmu", "micro"), "μ"),
    **{"sigma": "σ", "Delta": "δ", "AA": "å", "per": "/", "times": "×", "cdot": "·", "pm": "±"},
    **{"nano": " nano", "milli": " milli", "centi": " centi"},
}
ORIGIN = {"m": "μ", "s": "σ", "D": "δ"}
MARKUP: tuple[tuple[str, Any], ...] = (  # each pattern, and what takes its place
    (r"\\g\((\w)\)", lambda match: ORIGIN.get(match[1], match[0])),
    (r"\\\+\((.*?)\)", r"^\1"),
    (r"\\-\((.*?)\)", r"_\1"),
    (r"\\[ib]\((.*?)\)", r"\1"),
    (r"\\(math\w\w|text(rm|it|bf)?|si|unit)\b|\\rm\b ?|[${}]", ""),
    (r"\\([a-zA-Z]+)", lambda match: LATEX.get(match[1], match[1])),
    (r"\\[,;: ]|~", " "),
    (r"\\(?=[%_])", ""),
    (r"[⁺⁻]?[⁰¹²³⁴-⁹]+", r"^\g<0>"),
)
SPELLINGS = (  # the same, once the text is in lower case
    (r"[‐-―−]", "-"),
    (r"\*\*", "^"),
    (r"\^\(([+-]?\d+)\)", r"^\1"),
    (r"\b(μ|nano|milli|centi) +(?=m)|μ(?=met)", lambda match: match[1] or "micro"),
)
PERCENT = re.compile(r"(?<![^\s_./])(?:in[\s_])?(?:percent|per[\s_]cent|pct)$|(?<![\d])%")
POWER = r"(?:1\s*[x×*]\s*)?(?:10\^|10(?=-)|1e)([+-]?\d{1,2})"
FACTOR = re.compile(rf"((?<![a-z])x|[*·])\s*\d|×|\b{POWER}|\b10+\s*[x*·]|(^|, )10+(,|$)")
# All that Pint gets to see: a length, and a time that divides it. R and others drop the slash.
SPEED = re.compile(
    rf"(?:in[\s_])?(?:{POWER}[\s·*]*)?([a-zμåö]+)(?:[\s_.]per[\s_.]|[\s_.·⋅*/]+)([a-z]+|μs)"
    r"(\^?-1)?\.?"
)


class Label(NamedTuple):
    """`unit` is a speed's, "%" or empty. `rest` is what neither it nor the name explains."""

    name: str
    unit: str
    rest: str


@functools.lru_cache(maxsize=1024)
def plain(text: str) -> str:
    """In lower case, without the markup of LaTeX and Origin, and with one spelling of each sign."""
    text = " ".join(text.split())[:LONGEST]
    for pattern, replacement in MARKUP:
        text = re.sub(pattern, replacement, text)
    text = unicodedata.normalize("NFKC", text).lower()
    for pattern, replacement in SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text.strip()


def key(name: str) -> str:
    """Normal speed, normal-speed and R's normal.speed are one name."""
    return re.sub(r"[\s_.-]+", "", plain(name))


def read_label(title: str) -> Label:
    """The name ends where a bracket, a comma, a slash, a unit or a factor begins."""
    head, *notes = (each.strip() for each in re.split(r"[()\[\],;]", plain(title)))
    starts = [match.end() for match in re.finditer(r"^|[\s_./]+", head)]
    ends = [start for start in starts if metres_per_second(head[start:])]
    # pandas calls the second of two columns with one name NAME.1.
    ends += [m.start() for each in (FACTOR, r"/(?!-)|\.\d+$") if (m := re.search(each, head))]
    name = head[: min(ends, default=len(head))]
    notes = [note for each in (head[len(name) :], *notes) if (note := each.strip(" /"))]
    unit = next((note for note in notes if metres_per_second(note) or PERCENT.fullmatch(note)), "")
    rest = ", ".join(note for note in notes if note != unit)
    if PERCENT.fullmatch(unit) or (not unit and PERCENT.search(name)):
        name, unit = PERCENT.sub("", name), "%"
    return Label(name.strip(" _./"), unit.removeprefix("in "), rest)


def metres_per_second(unit: str) -> float | None:
    """So many are in a `plain` unit such as nm/s or 10^-4 cm s^-1. None if it is no speed."""
    match = SPEED.fullmatch(unit)
    divided = match and re.search("/|per", unit[match.end(2) : match.start(3)])
    if not match or (divided and match[4]):
        return None
    if not (divided or match[4] or time_unit_name(match[3]) in TIME_UNITS):
        return None  # two words, such as normal_speed, are not worth the loading of Pint
    seconds = _size(match[3], "s")
    metres = seconds and _size(match[2], "m")
    return 10.0 ** int(match[1] or 0) * metres / seconds if metres and seconds else None


@functools.lru_cache(maxsize=256)
def _size(word: str, base: str) -> float | None:
    """One of this unit in `base`. The word is only looked up, and never parsed as an expression."""
    registry = _registry()
    for prefix, name, _ in registry.parse_unit_name(unit_name(word)):
        try:
            size = registry.convert(1.0, registry.get_name(prefix + name), base)
            return float(f"{size:.14g}")  # a resumed run needs the same numbers from any Pint
        except (TypeError, AttributeError):  # Pint's errors for a unit of another kind
            continue
    return None


@functools.cache
def _registry() -> Any:
    import pint  # slow to import

    return pint.UnitRegistry()
