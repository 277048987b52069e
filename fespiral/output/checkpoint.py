"""checkpoint.h5: the whole state of a run, readable on any number of ranks.

docs/outputs.md describes the format. A change to it needs a new FORMAT, and a reader for the old.
"""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..mesh.triangulation import Triangulation
from ..model.topology import PLANE, Plane
from ..parallel import Communicator, on_root, together
from .files import partial, replacing, writing

FORMAT = 1
IN_CELLS = ("cells", "duals")


@dataclass(frozen=True, eq=False)
class State:
    """What one rank knows of a simulation. Only rank 0 has the mesh.

    The `piece` holds named arrays, whose last axis is this rank's nodes or, for `IN_CELLS`, its
    cells. Those named "nodes" and "cells" give their numbers in the whole mesh.
    """

    numbers: dict[str, Any]
    mesh: Triangulation | None
    history: Array
    piece: dict[str, Array]


def write_checkpoint(path: Path, comm: Communicator, record: dict[str, Any], state: State) -> None:
    """The ranks add their pieces in turn. The state's numbers are stored with the `record`."""
    arrays = {f"pieces/{comm.rank}/{name}": values for name, values in state.piece.items()}
    if (mesh := state.mesh) is not None:
        text = np.frombuffer(json.dumps(record | state.numbers).encode(), dtype=np.uint8)
        arrays |= {"record": text, "history": state.history}
        arrays |= {"points": mesh.points, "triangles": mesh.triangles}
    tag = on_root(comm, lambda: _fresh_tag(path))
    for rank in range(comm.size):
        with together(comm):
            if rank == comm.rank:
                with (replacing if rank == comm.size - 1 else writing)(path, tag) as temporary:
                    _add(temporary, arrays, new=rank == 0)


def _fresh_tag(path: Path) -> str:
    """A tag that no partial file had before. Those that a killed run left are removed.

    Over NFS, a rank that opened a name again could be handed the file that it last stood for,
    which by then is the finished checkpoint.
    """
    for leftover in path.parent.glob(partial(path, "*").name):
        with suppress(OSError):
            leftover.unlink()
    return f".{secrets.token_hex(4)}"


def _add(path: Path, arrays: dict[str, Array], new: bool) -> None:
    import h5py

    with path.open("w+b" if new else "r+b", buffering=0) as raw:
        stream = _Forgiving(raw)
        with h5py.File(stream, "w" if new else "r+") as file:
            file.attrs["format"] = FORMAT
            for name, values in arrays.items():
                file.create_dataset(name, data=values, fletcher32=bool(values.size))
    if stream.error:
        raise stream.error


class _Forgiving:
    """A file that keeps its first write error to itself, since HDF5 cannot close after one."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._raw, name)

    def write(self, data: Any) -> None:
        rest = memoryview(data).cast("B")
        try:
            while len(rest) and not self.error:
                rest = rest[self._raw.write(rest) :]
        except OSError as error:
            self.error = error

    def truncate(self, size: int) -> None:
        try:
            self._raw.truncate(size)
        except OSError as error:
            self.error = self.error or error


class Checkpoint:
    """A checkpoint's small parts. The large ones are read on request."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as file:
            if (found := int(file.attrs["format"])) != FORMAT:
                raise InputError(
                    f"{path} has format {found}, and this release reads up to {FORMAT}; "
                    "upgrade fespiral"
                )
            self.record: dict[str, Any] = json.loads(file["record"][:].tobytes())
            self.history: Array = file["history"][:]

    def mesh(self, topology: Plane = PLANE) -> Triangulation:
        with self._open() as file:
            return Triangulation(file["points"][:], file["triangles"][:], topology=topology)

    def values(self) -> dict[str, Array]:
        """All pieces as one, in the order of the whole mesh."""
        with self._open() as file:

            def joined(name: str) -> Array:
                return np.concatenate([each[name][:] for each in file["pieces"].values()], axis=-1)

            nodes, cells = np.argsort(joined("nodes")), np.argsort(joined("cells"))
            if (len(nodes), len(cells)) != (len(file["points"]), len(file["triangles"])):
                raise ValueError("some pieces are missing")
            names = {"fields", "rates", "duals", *file["pieces/0"]}
            return {name: joined(name)[..., cells if name in IN_CELLS else nodes] for name in names}

    @contextmanager
    def _open(self) -> Iterator[Any]:
        import h5py

        try:
            with self.path.open("rb") as stream, h5py.File(stream, "r") as file:
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{self.path} is cut off or damaged ({error}). The results beside it are "
                "untouched; to start again, use --overwrite or another --out"
            ) from None
