"""Two MPI ranks that stay up for many tests, since starting them takes longer than most runs.

Tests of starting, signals and exit statuses launch their own ranks, with `cases.start`.
"""

import contextlib
import io
import os
import socket
import sys
import tempfile
import traceback
from multiprocessing.connection import Client, Connection

from .cases import ROOT, finish, start

PATIENCE = 400  # seconds, after which the ranks count as hung


class TwoRanks:
    """They start on demand, and again after a failure."""

    def __init__(self):
        self._job, self._ranks = None, []

    def command(self, *arguments):
        """Runs `fespiral ARGUMENTS`, which must succeed, and returns what both ranks printed."""
        arguments = [str(each) for each in arguments]
        return self.script(f"import fespiral.cli; assert fespiral.cli.main({arguments}) == 0")

    def script(self, text):
        """The same for a Python program."""
        if not self._job:
            self._start()
        try:
            for rank in self._ranks:
                rank.send((os.getcwd(), text))
            assert all(rank.poll(PATIENCE) for rank in self._ranks), "the ranks hang"
            return "".join(rank.recv() for rank in self._ranks)
        except (AssertionError, EOFError, OSError) as error:
            self._job.terminate()
            raise AssertionError(self.close()) from error

    def close(self):
        """Returns the job's error output."""
        job, self._job = self._job, None
        while self._ranks:
            self._ranks.pop().close()
        return job and finish(job)[2]

    def _start(self):
        with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
            listener.bind(f"{folder}/ranks")
            listener.listen()
            listener.settimeout(PATIENCE)
            self._job = start(f"{folder}/ranks", python=("-m", __name__), ranks=2, cwd=ROOT)
            self._ranks = [Connection(listener.accept()[0].detach()) for _ in range(2)]


def serve(address):
    from mpi4py import MPI

    with Client(address) as tests, contextlib.suppress(EOFError):
        while True:
            folder, text = tests.recv()
            os.chdir(folder)
            out, err = io.StringIO(), io.StringIO()
            try:
                with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
                    exec(text, {})  # noqa: S102 (the tests' own programs)
            except BaseException:
                print(err.getvalue(), traceback.format_exc(), file=sys.stderr, flush=True)
                MPI.COMM_WORLD.Abort(1)
            tests.send(out.getvalue())


if __name__ == "__main__":
    serve(sys.argv.pop())
