"""A sheet of an .xlsx workbook, as the text that a spreadsheet would save with tabs."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError
from .cells import split
from .text import check_file

UNPACKED_BYTES = 16 * limits.TEXT_BYTES
SHEET = re.compile(r"(.+?\.xls[xm])(?:#(.+))?", re.IGNORECASE)


def workbook_text(path: Path) -> str | None:
    """None unless it is called NAME.xlsx, or NAME.xlsx#SHEET to choose one of several tables."""
    if not (match := SHEET.fullmatch(path.name)):
        return None
    path, wanted = path.with_name(match[1]), match[2]
    check_file(path, UNPACKED_BYTES)
    try:
        sheets = _sheets(path)
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        raise InputError(f"{path} is damaged, or is no .xlsx workbook ({error})") from None
    tables = [name for name, text in sheets.items() if _holds_table(text)] or list(sheets)[:1]
    if wanted in sheets or (not wanted and len(tables) == 1):
        return sheets[wanted or tables[0]]
    raise InputError(
        f"{path} has the sheets {', '.join(sheets)}; choose one, as in "
        f"{path.name}#{next(iter(tables), 'SHEET')}"
    )


def _sheets(path: Path) -> dict[str, str]:
    import openpyxl  # slow to import

    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than {UNPACKED_BYTES // 2**20} MiB")
    # It warns of styles and extensions that it would lose on saving.
    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        return {sheet.title: _text(sheet, path) for sheet in book.worksheets}


def _text(sheet: Any, path: Path) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    sheet.reset_dimensions()  # some programs state wrong ones
    for row in sheet.iter_rows():
        writer.writerow(map(_cell, row))
        if text.tell() > limits.TEXT_BYTES:
            raise InputError(f"{path}: the sheet {sheet.title} is too large; save the table alone")
    return text.getvalue()


def _cell(cell: Any) -> str:
    """A cell that shows 3% holds 0.03."""
    if type(cell.value) in (int, float) and re.search(r'(?<!["\\])%(?!")', cell.number_format):
        return f"{100 * cell.value:.15g}%"
    return "" if cell.value is None else " ".join(str(cell.value).split())


def _holds_table(text: str) -> bool:
    return any(row.numbers > 1 or row.numbers and "%" in row.cells[0] for row in split(text, "\t"))
