"""The case files that come with the package."""

import difflib
import json
import os
import re
from pathlib import Path

from ..errors import InputError

PACKAGE = Path(__file__).parents[1]
FOLDER = PACKAGE / "demos" if (PACKAGE / "demos").is_dir() else PACKAGE.parent / "demos"


def demos() -> dict[str, str]:
    """Each demo's name, and the comment on its first line."""
    return {
        path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(FOLDER.glob("*.toml"))
    }


def demo_file(name: str) -> Path:
    if name in (known := demos()):
        return FOLDER / f"{name}.toml"
    close = difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean {close[0]}?" if close else "`fespiral demos` lists them"
    raise InputError(f"there is no demo {name}; {hint}")


def demo_text(name: str) -> str:
    """The case file, with the files that it names given in full so that a copy finds them."""
    text = demo_file(name).read_text(encoding="utf-8")
    return re.sub(
        r'\bfile = "(.*?)"',
        lambda match: f"file = {json.dumps(str(FOLDER / match[1]), ensure_ascii=False)}",
        text,
    )


def case_file(name: str) -> Path:
    """The file of that name, or else the demo. A bare word that is neither is taken for a demo."""
    path = Path(name)
    if os.path.isfile(path) or path.suffix or len(path.parts) != 1:
        return path
    return demo_file(name)
