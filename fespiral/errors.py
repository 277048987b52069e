"""The ways in which fespiral refuses, fails or warns."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class FespiralError(Exception):
    """A failure whose message is meant for the user; `status` is the command's exit status."""

    status = 1


class InputError(FespiralError, ValueError):
    """The case, a file that it names, or an argument is at fault."""

    status = 2


class ComputationError(FespiralError, RuntimeError):
    """The simulation broke down, or its results could not be written."""


class Interrupted(FespiralError):
    """A signal stopped the job, which can be resumed."""

    status = 130


class FespiralWarning(UserWarning):
    """The job goes on, but its result deserves a second look."""


def warn(message: str) -> None:
    warnings.warn(message, FespiralWarning, stacklevel=3)


@contextmanager
def blame(key: str) -> Iterator[None]:
    """Put `key` in front of the message of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
