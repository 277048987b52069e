"""Writing a file so that a reader, or a crash, sees either the old one or all of the new."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import ComputationError

PARTIAL = ".partial"  # in the name of a file that is still being written


def partial(path: Path, tag: str = "") -> Path:
    """The temporary name for `path`. It keeps the suffix, by which libraries choose formats."""
    return path.with_name(f".{path.stem}{PARTIAL}{tag}{path.suffix}")


@contextmanager
def writing(path: Path, tag: str = "") -> Iterator[Path]:
    """Gives the temporary name; if the block fails, removes that file and says why."""
    try:
        yield partial(path, tag)
    except BaseException as error:
        with suppress(OSError):
            partial(path, tag).unlink()
        if isinstance(error, OSError):
            cause = os.strerror(error.errno) if error.errno else error
            raise ComputationError(f"cannot write {path}: {cause}") from None
        raise


@contextmanager
def replacing(path: Path, tag: str = "") -> Iterator[Path]:
    """Gives a temporary name to write to, and moves that file to `path` once it is on disk."""
    with writing(path, tag) as temporary:
        yield temporary
        with temporary.open("rb") as stream:
            os.fsync(stream.fileno())
        os.replace(temporary, path)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_json(path: Path, value: Any) -> None:
    write_bytes(path, json.dumps(value, indent=2, allow_nan=False).encode() + b"\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """None becomes an empty cell."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    write_bytes(path, stream.getvalue().encode(errors="replace"))


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
