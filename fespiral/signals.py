"""Turning Ctrl-C, SIGTERM and SIGUSR1 into a request to stop at the next safe moment."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

STOP = threading.Event()
# Open MPI's launcher kills its ranks a second after the first two, but only passes on the third.
SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
GRACE = 2.0  # seconds after a signal in which a time step may still finish
_signalled_at = 0.0


def is_urgent() -> bool:
    """Whether a request to stop has waited so long that work in progress should be abandoned."""
    return STOP.is_set() and time.monotonic() > _signalled_at + GRACE


@contextmanager
def stop_requests() -> Iterator[None]:
    """Within the block, the signals only set STOP. A second Ctrl-C interrupts at once."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(number: int, frame: object) -> None:
        global _signalled_at
        if not STOP.is_set():
            _signalled_at = time.monotonic()
        elif number == signal.SIGINT:
            raise KeyboardInterrupt
        STOP.set()

    earlier = {number: signal.signal(number, handle) for number in SIGNALS}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        STOP.clear()
