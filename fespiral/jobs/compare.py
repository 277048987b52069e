"""Several refinement studies in one figure and one table."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..face.source import PathLike
from ..output.files import write_bytes
from ..output.folder import claimed
from ..output.study_report import TABLE, Row, latex_table

FILES = ("comparison.png", "comparison.pdf", "comparison.tex")
NUMBERS = ("size", "nodes", "area_error", "distance_error", "order", "seconds", "time_step", "time")


def compare(
    studies: Sequence[PathLike], out: PathLike | None = None, *, labels: Sequence[str] | None = None
) -> list[Path]:
    """Write comparison.png, .pdf and .tex from finished or stopped studies. Needs no Firedrake.

    Args:
        studies: their folders.
        out: the output folder, by default results/comparison.
        labels: one for each study; by default the folders' names.

    Returns:
        The paths of the files.

    Raises:
        InputError: a folder holds no study, or the labels are not one for each.
        ComputationError: a file cannot be written.
    """
    if isinstance(studies, str | Path) or not len(studies):
        raise InputError("expected a list of the studies' folders")
    folders = [Path(each) for each in studies]
    if labels is None:
        names = [folder.resolve().name for folder in folders]
        labels = names if len(set(names)) == len(names) else list(map(str, folders))
    if len(labels) != len(folders) or len(set(labels)) != len(labels):
        raise InputError(f"{len(folders)} studies need as many different labels")
    tables = {label: _read(each / TABLE) for label, each in zip(labels, folders, strict=True)}
    from ..output.study_charts import draw_comparison

    folder = Path("results", "comparison") if out is None else Path(out)
    *pictures, latex = paths = [folder / name for name in FILES]
    with claimed(folder, None, FILES):
        draw_comparison(pictures, tables)
        write_bytes(latex, latex_table(tables).encode())
    return paths


def _read(path: Path) -> list[Row]:
    try:
        with path.open(encoding="utf-8", newline="") as stream:
            rows = [
                {key: _value(text) for key, text in row.items()} for row in csv.DictReader(stream)
            ]
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path.parent} holds no study: it has no {path.name}") from None
    except (OSError, ValueError, TypeError, csv.Error) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    for key in NUMBERS:
        if not rows or any(isinstance(row.get(key, ""), str) for row in rows):
            raise InputError(f"{path} is not the table of a study: it has no numbers for {key}")
    return rows


def _value(text: str) -> float | str | bool | None:
    with suppress(ValueError):
        return float(text)
    return {"": None, "True": True, "False": False}.get(text, text)
