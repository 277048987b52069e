"""The table [parameters]: named numbers, which `Table` puts into any formula."""

import keyword
import re
import unicodedata

from ..errors import InputError, warn
from ..model.formula import RESERVED
from .table import Table, leaves


def check_parameters(case: Table) -> None:
    """A parameter that no formula names is warned of, since it is likely a slip in `--set`."""
    given = case.values.get("parameters", {})
    table = Table(given, "parameters", given)
    texts = " ".join(value for _, value in leaves(case.values) if isinstance(value, str))
    words = set(re.findall(r"\w+", texts))
    for name in given:
        if isinstance(given[name], str):
            raise table.fail(name, "a number")
        table.number(name)
        plain = name.isidentifier() and name == unicodedata.normalize("NFKC", name)
        if not plain or keyword.iskeyword(name) or name in RESERVED:
            raise InputError(
                f"{table.name(name)}: a formula cannot use this name. Take letters, digits and _, "
                "but not x, y, t, f, e, pi, a function's name or a word of Python such as lambda"
            )
        if name not in words:
            warn(f"{table.name(name)} has no effect, since no formula uses it")
