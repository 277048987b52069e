"""Tracing a value that was worked out back to the keys that the user gave, for messages."""

from collections.abc import Collection, Sequence

LENGTH = ("critical_radius", "facets", "force")  # the keys of a law that set its critical length
SPEED = ("velocity", "beta", "kinetics", *LENGTH)  # and those that set its time step


def among(given: Collection[str], *keys: str) -> list[str]:
    """Those of `keys` that were given, as a value or as a table."""
    return [key for key in keys if any(f"{each}.".startswith(f"{key}.") for each in given)]


def in_law(given: Collection[str], layer: int, names: Sequence[str]) -> list[str]:
    """The keys from which one layer takes these values: its own, or else those of [law]."""
    keys = []
    for name in names:
        keys += among(given, f"layers.{layer}.{name}", f"law.{name}")[:1]
    return keys


def listed(keys: Sequence[str], word: str = "and") -> str:
    """The keys as a phrase: a, b and c."""
    return f" {word} ".join(filter(None, [", ".join(keys[:-1]), *keys[-1:]]))
