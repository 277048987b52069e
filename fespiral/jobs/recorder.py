"""Writing a simulation's results as it goes."""

import dataclasses
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..analysis.history import COLUMNS
from ..case.tracked import fair_reference
from ..output import paraview
from ..output.checkpoint import write_checkpoint
from ..output.files import write_csv, write_json
from ..output.final import write_final
from ..output.folder import BIRTHS, CHECKPOINT, HISTORY, SUMMARY
from ..output.snapshot import Snapshot
from ..parallel import together
from ..simulation.simulation import Simulation
from ..solver.lift import Lift
from .resume import identity
from .summary import measure, summarize


class Recorder:
    """Every method but `is_overdue` is collective.

    The checkpoint is written after the frames that it lists, and the lists and tables are written
    whole from what it holds. A resumed run therefore loses and doubles nothing.
    """

    def __init__(self, simulation: Simulation, folder: Path, record: dict[str, Any]) -> None:
        """`record` is that of the checkpoint from which the run goes on, or empty."""
        self._simulation, self._folder, self._comm = simulation, folder, simulation.comm
        self.frames: list[dict[str, Any]] = record.get("frames", [])
        self.timings: dict[str, float] = record.get("timings", {})
        self.warnings: list[str] = record.get("warnings", [])  # the first rank has them
        names = [each.name for each in simulation.processes]
        self._identity = identity(simulation.case, simulation.force is not None, names)
        self._saved_at = time.monotonic()
        self._lift: Lift | None = None

    @contextmanager
    def timing(self, name: str, since: float | None = None) -> Iterator[None]:
        start = time.perf_counter() if since is None else since
        try:
            yield
        finally:
            self.timings[name] = self.timings.get(name, 0.0) + time.perf_counter() - start

    def frame(self) -> None:
        """Add the present time to the series for ParaView."""
        simulation = self._simulation
        with self.timing("output"):
            local = dataclasses.replace(simulation.local_snapshot(), known_lift=self._lift)
            self._lift, height = local.lift, simulation.case.step_height
            extras = paraview.Extras(*simulation.output_fields(), simulation.local_curvatures())
            entry = paraview.write_frame(
                self._folder, len(self.frames), local, height, self._comm, extras
            )
            self.frames.append(entry)
        self.save("running")

    def is_overdue(self) -> bool:
        """Whether the last checkpoint is too old by this rank's clock."""
        return time.monotonic() - self._saved_at >= self._simulation.case.checkpoint_seconds

    def save(self, status: str) -> None:
        """The checkpoint, and then the tables."""
        self.checkpoint()
        self.tables(status)

    def checkpoint(self) -> None:
        with self.timing("output"):
            record = {"case": self._identity, "frames": self.frames, "timings": self.timings}
            record["warnings"] = self.warnings
            state = self._simulation.state()
            write_checkpoint(self._folder / CHECKPOINT, self._comm, record, state)
        self._saved_at = time.monotonic()

    def tables(self, status: str, measured: dict[str, Any] | None = None) -> None:
        """The .pvd files, the CSV files and summary.json."""
        with self.timing("output"), together(self._comm):
            if self._comm.rank == 0:
                paraview.write_series(self._folder, self.frames)
                write_csv(self._folder / HISTORY, COLUMNS, self._simulation.history.table())
                if (births := self._simulation.births) is not None:
                    write_csv(self._folder / BIRTHS, births.dtype.names or (), births.tolist())
                summary = summarize(self._simulation, status, self.timings)
                summary |= {"warnings": self.warnings, **(measured or {})}
                write_json(self._folder / SUMMARY, summary)

    def finish(self) -> None:
        """The picture, the height maps and the measurements, which need the whole solution."""
        simulation, case, measured = self._simulation, self._simulation.case, None
        with self.timing("output"):
            pieces = self._comm.gather(simulation.local_snapshot())
            with together(self._comm):
                if pieces:
                    snapshot = Snapshot.joined(pieces)
                    tracked, note = fair_reference(case, simulation.time, simulation.changed_by)
                    measured = measure(simulation, snapshot, tracked) | {"reference_note": note}
                    write_final(self._folder, snapshot, case, tracked)
        self.tables("finished", measured)
