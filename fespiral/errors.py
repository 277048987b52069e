"""The ways in which fespiral refuses, fails or warns."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

USE_VARIATIONAL = (
    "fespiral.variational takes Firedrake's own meshes, boundary conditions, forms and "
    "preconditioners; see docs/variational.md"
)


class FespiralError(Exception):
    """The base of fespiral's errors. Its one argument is a message that is meant for the user.

    Attributes:
        status: the command's exit status.
    """

    status = 1


class InputError(FespiralError, ValueError):
    """The case, a file that it names, or an argument is at fault.

    The message names the key or the line, and the cause. The command's exit status is 2.
    """

    status = 2


class ComputationError(FespiralError, RuntimeError):
    """The simulation broke down, or its results could not be written.

    What was written before stays. The command's exit status is 1.
    """


class Interrupted(FespiralError):
    """Ctrl-C, SIGTERM or SIGUSR1 stopped the job, which has saved what it needs to resume.

    The command's exit status is 130.
    """

    status = 130


class FespiralWarning(UserWarning):
    """The job goes on, but its result deserves a second look.

    `warnings.simplefilter("error", FespiralWarning)` makes each one stop the job.
    """


_listeners: list[list[str]] = []


def warn(message: str) -> None:
    for heard in _listeners:
        if message not in heard:
            heard.append(message)
    warnings.warn(message, FespiralWarning, stacklevel=3)


@contextmanager
def blame(key: str) -> Iterator[None]:
    """Put `key` in front of the message of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


@contextmanager
def noting_warnings(heard: list[str]) -> Iterator[None]:
    """Add the block's warnings to a list, besides giving them."""
    _listeners.append(heard)
    try:
        yield
    finally:
        _listeners.pop()
