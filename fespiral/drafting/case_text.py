"""The text of a fitted case, with a comment on where each value comes from."""

import json
import re
from collections.abc import Mapping
from typing import Any


def case_text(title: list[str], tables: Mapping[str, Any], notes: Mapping[str, list[str]]) -> str:
    """TOML for the tables. `notes` has the comments to put above dotted keys."""
    lines = [_comment(line) for line in title]
    at_top = [name for name, value in tables.items() if not isinstance(value, dict | list)]
    lines += [line for name in at_top for line in _assignment(name, tables[name])]
    for name, value in tables.items():
        if name in at_top:
            continue
        entries = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, table in entries:
            lines += ["", f"[{name}]" if index is None else f"[[{name}]]"]
            path = name if index is None else f"{name}.{index}"
            for key, entry in table.items():
                lines += map(_comment, notes.get(f"{path}.{key}", []))
                lines += _assignment(key, entry)
    return "\n".join(lines) + "\n"


def _comment(text: str) -> str:
    return "# " + "".join(each if each.isprintable() else "?" for each in text)


def _assignment(key: str, value: Any) -> list[str]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [f"{_key(key)} = [", *(f"    {_value(entry)}," for entry in value), "]"]
    return [f"{_key(key)} = {_value(value)}"]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
