"""A user's text as LaTeX that compiles with no package."""

import unicodedata

from ..errors import warn

GREEK = {
    sign: unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
    for sign in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {sign: GREEK[sign.lower()].title() for sign in "ΓΔΘΛΞΠΣΥΦΨΩ"}
SIGNS = {"≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "±": "pm", "×": "times", "·": "cdot"}
SIGNS |= {"→": "to", "∞": "infty", "∝": "propto", "∇": "nabla", "∂": "partial", "ℓ": "ell"}
SIGNS |= {"\\": "backslash", "~": "sim", "{": "{", "}": "}", "\N{MICRO SIGN}": "mu"}
SPELLINGS = (
    {sign: rf"$\{name}$" for sign, name in (GREEK | SIGNS).items()}
    | {sign: f"${sign}$" for sign in "<>|"}
    | {sign: rf"\{sign}" for sign in "&%$#_"}
    | {"^": r"\^{}", "°": r"$^\circ$", "−": "$-$", "–": "--", "—": "---", "ß": r"\ss{}"}
    | {"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "œ": r"\oe{}"}
    | {'"': "''", "“": "``", "”": "''", "‘": "`", "’": "'", "⁄": "/"}
)
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def escaped(text: str) -> str:
    """What LaTeX has no letter for becomes a question mark, with a warning."""
    signs = [_spelled(sign) for sign in unicodedata.normalize("NFC", " ".join(text.split()))]
    if None in signs:
        warn(f"plain LaTeX lacks some letters of {text!r}; the table has ? in their place")
    return "".join(sign or "?" for sign in signs)


def _spelled(sign: str) -> str | None:
    if sign in SPELLINGS or (sign.isascii() and sign.isprintable()):
        return SPELLINGS.get(sign, sign)
    parts = unicodedata.normalize("NFKD", sign)
    if len(parts) == 2 and parts[0].isascii() and parts[1] in ACCENTS:
        return rf"\{ACCENTS[parts[1]]}{{{parts[0]}}}"
    if parts == sign or None in (spelled := list(map(_spelled, parts))):
        return None
    script = SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0], "")
    return f"{script}{{{''.join(map(str, spelled))}}}"
