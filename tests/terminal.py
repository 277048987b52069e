"""Run a command on a terminal of its own, and type Ctrl-C there as soon as a file exists.

    python3 tests/terminal.py FILE COMMAND...

It ends with the command's status. docker/test calls this too, so it needs nothing but Python.
"""

import os
import pty
import select
import signal
import sys


def main(file, *command):
    child, terminal = pty.fork()
    if not child:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a job in the background inherits it ignored
        os.execvp(command[0], command)
    typed = False
    while True:
        if not typed and os.path.exists(file):
            typed = bool(os.write(terminal, b"\x03"))
        if select.select([terminal], [], [], 0.05)[0]:
            try:
                shown = os.read(terminal, 4096)
            except OSError:  # Linux's way to say that the other end is closed
                shown = b""
            if not shown:
                return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            sys.stdout.buffer.write(shown)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
