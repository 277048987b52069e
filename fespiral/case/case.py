"""A checked case with all its defaults. `load.py` has the functions that make one."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from . import display
from .contents import Contents
from .reading import read_contents
from .source import Source


class Case(Contents):
    """Everything that defines a simulation. `load_case` and `make_case` make one.

    Args:
        source: the tables as the user gave them.

    Attributes:
        name: names the default output folder.
        tables: the case with its defaults filled in, as summary.json has it.
        centers: the dislocations, with arrays of their `positions` and `multiplicities`.
        end, step, times: the last time, the time step, and the output times.

    Raises:
        InputError: a key is missing, unknown or out of range; the message names it.
    """

    def __init__(self, source: Source) -> None:
        super().__init__(**vars(read_contents(source)))

    def __repr__(self) -> str:
        centers = display.describe_centers(self.centers.multiplicities)
        return f"<Case {self.name}: {centers}, until t = {self.end:g}>"

    def _repr_html_(self) -> str:
        return display.case_html(self)

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with other values. Its defaults are worked out anew.

        Args:
            changes: dotted keys and their values, such as {"law.wulff.sides": 5}.

        Returns:
            The new case; this one stays as it is.

        Raises:
            InputError: the changed case is not sound.
        """
        return Case(self.source.changed(changes))

    def filled(self) -> Source:
        """The case as if the user had given every default, and every center inline."""
        return dataclasses.replace(self.source, tables=self.tables)
