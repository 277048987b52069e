"""One case of a sweep in a process of its own, so that even a crash harms no other."""

import json
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

from ..case.case import Case, Source
from ..errors import FespiralError, FespiralWarning, Interrupted
from ..parallel import child_environment
from .run import run
from .signals import STOP


def run_apart(source: Source, folder: Path) -> tuple[int, str]:
    """Run or resume the case. Returns the exit status, and the error or the last warning."""
    if STOP.is_set():
        return Interrupted.status, "not started"
    job = [source.name, source.tables, str(source.folder), source.limited, str(folder)]
    with TemporaryFile("w+") as order, TemporaryFile("w+", errors="replace") as log:
        json.dump(job, order)
        order.seek(0)
        child = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=order, stdout=subprocess.DEVNULL, stderr=log, env=child_environment(),
        )  # fmt: skip
        while child.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.2)
            if STOP.is_set():
                child.terminate()
                child.wait()
        log.seek(0)
        lines = log.read().strip().splitlines()
    if child.returncode and STOP.is_set():
        return Interrupted.status, "stopped"
    cause = f"ended with status {child.returncode}" if child.returncode else ""
    return child.returncode, lines[-1] if lines else cause


def _main() -> int:
    name, tables, base, limited, folder = json.load(sys.stdin)
    with warnings.catch_warnings(action="ignore", category=FespiralWarning):  # the sweep gave them
        case = Case(Source(name, tables, Path(base), limited))
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    try:
        run(case, folder, resume=True)
    except FespiralError as error:
        print(error, file=sys.stderr)
        return error.status
    return 0


if __name__ == "__main__":
    sys.exit(_main())
