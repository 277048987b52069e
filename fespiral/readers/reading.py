"""Telling whoever listens how each table was read."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple


class Reading(NamedTuple):
    """`columns` has the title of the column in each role, and `remarks` what was done to it."""

    file: str
    rows: int
    columns: dict[str, str]
    remarks: dict[str, str]
    left_out: list[str]

    @property
    def force_name(self) -> str:
        """The user's own, if it has one."""
        name = self.columns.get("force", "")
        return name[1:-1] if name.startswith('"') and name.lower() not in ('"f"', '"force"') else ""

    def __str__(self) -> str:
        roles = [
            " ".join(filter(None, [role, "is", title, self.remarks.get(role)]))
            for role, title in self.columns.items()
        ]
        unused = f". Left out: {', '.join(self.left_out)}" if self.left_out else ""
        return f"{self.file}, {self.rows} row{'s' * (self.rows > 1)}: {'; '.join(roles)}{unused}."


_listeners: list[Callable[[Reading], None]] = []


def tell(reading: Reading) -> None:
    for listener in _listeners:
        listener(reading)


@contextmanager
def listening(listener: Callable[[Reading], None]) -> Iterator[None]:
    """A case reads its tables several times, but the listener hears of each only once."""
    heard: list[Reading] = []

    def once(reading: Reading) -> None:
        if reading not in heard:
            heard.append(reading)
            listener(reading)

    _listeners.append(once)
    try:
        yield
    finally:
        _listeners.remove(once)


def title(titles: Sequence[str], column: int) -> str:
    """How a message names a column."""
    text = " ".join(titles[column].split())[:80] if column < len(titles) else ""
    return f'"{text}"' if text else f"column {column + 1}"
