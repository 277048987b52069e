"""When each terrace was laid bare, for stoppers that take time to land on it."""

import numpy as np

from ...analysis.solution import terrace_numbers
from ...arrays import Array


class Ages:
    """`state` has a column for each node: the number of its terrace, and the times at which the
    latest steps passed, the last one first. A stopper acts until a stack of layers has covered it,
    so those of one stack and one more step are kept.
    """

    def __init__(self, fields: Array, turns: Array) -> None:
        self._fields, self._turns = fields, turns
        self.state = np.zeros((len(fields) + 2, len(turns)))
        self._terrace, self._passed = self.state[0], self.state[1:]

    def restart(self, time: float) -> None:
        """All terraces are fresh."""
        self._terrace[:], self._passed[:] = terrace_numbers(self._fields, self._turns), time

    def record(self, time: float) -> None:
        """Note the steps that have passed since the last call."""
        now = terrace_numbers(self._fields, self._turns)
        steps = np.abs(now - self._terrace)
        for count in range(len(self._passed)):
            nodes = np.flatnonzero(steps > count)
            self._passed[1:, nodes] = self._passed[:-1, nodes]
            self._passed[0, nodes] = time
        self._terrace[:] = now

    def bare(self, nodes: Array, terraces: Array, senses: Array) -> tuple[Array, Array]:
        """From when until when these terraces lay bare at the nodes; inf for what is yet to come.

        `senses` is 1 where the terraces' numbers rise with time, and -1 where they fall.
        """
        depth = np.rint(senses * (self._terrace[nodes] - terraces)).astype(int)

        def passed(back: Array) -> Array:
            known = self._passed[np.clip(back, 0, len(self._passed) - 1), nodes]
            return np.where(back < 0, np.inf, known)

        return passed(depth), passed(depth - 1)
