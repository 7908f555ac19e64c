"""Excel workbooks. A sheet is a table like a CSV."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from .archive import SIGNATURE, open_archive
from .source import Format, Hints, NoRateError, Source, blaming
from .tables.columns import read_table
from .tables.table import Table, split_table, table_of_cells

_MOST_CELLS = 5_000_000
_MOST_ROWS = 1_048_576  # as in Excel
_MOST_COLUMNS = 500
_MOST_HELD = 10_000_000  # bytes of XML
_UNREAD = ("xl/charts/", "xl/calcChain", "xl/pivot", "xl/externalLinks/")
_END_OF_PIECE = re.compile(rb"</(?:\w{1,9}:)?(?:row|si)>")
_NUMBER_AS_TEXT = re.compile(r"\s*[-+−]?\d*[.,][\d.,]+(?:[eE][-+]?\d+)?\s*")
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")

Rows = list[Sequence[object]]


def _open(path: Path, hints: Hints) -> Source:
    with blaming(path, "the workbook cannot be read"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they are about styles and other things that go unread
        sheets, uncalculated = _sheets(path)
    if not sheets:
        raise InputError(f"{path}: the workbook is empty.")
    # Settings and summaries may come first. Of sheets with as many rows, the first is taken.
    rows = max(sheets.values(), key=lambda rows: sum(map(bool, rows)))
    place = next(place for place in sheets if sheets[place] is rows)
    try:
        source = read_table(_table(path, rows), hints, "Excel workbook")
    except InputError as error:
        extra = [f"That is in sheet {place}, the longest."] if len(sheets) > 1 else []
        kind = NoRateError if isinstance(error, NoRateError) else InputError
        raise kind(" ".join([str(error), *extra, *uncalculated])) from error
    notes = [*source.notes, *uncalculated]
    if len(sheets) > 1:
        notes.append(f"Of {len(sheets)} sheets with content, only sheet {place} is read.")
    return replace(source, notes=tuple(notes))


def _table(path: Path, rows: Rows) -> Table:
    if all(len(row) == 1 and isinstance(row[0], str) for row in rows if row):
        # A CSV that Excel opened with another delimiter has each line in one cell.
        return split_table(path, [str(row[0]) if row else "" for row in rows])
    table = table_of_cells(path, rows)
    return table if _has_numbers_as_text(rows) else replace(table, decimal=".")


def _sheets(path: Path) -> tuple[dict[int, Rows], list[str]]:
    """Return the sheets with content by their place, since a title may name the patient."""
    import openpyxl

    sheets = {}
    room = _MOST_CELLS
    with path.open("rb") as file:
        notes = _look_over(path, open_archive(path, file))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for place, sheet in enumerate(book.worksheets, 1):
            sheet.reset_dimensions()  # writers often misstate them
            rows, room = _rows(path, sheet.iter_rows(values_only=True), room)
            if any(rows):
                sheets[place] = rows
    return sheets, notes


def _rows(path: Path, cells: Iterable[Sequence[object]], room: int) -> tuple[Rows, int]:
    """Return a sheet's rows, equally wide unless empty, and the number of cells still allowed."""
    rows: Rows = []
    width = filled = 0
    for row in cells:
        used = max((n for n, cell in enumerate(row, 1) if cell is not None), default=0)
        rows.append(row[:used])
        width, filled = max(width, used), filled + bool(used)
        room -= max(1, len(row))
        if room < 0 or len(rows) > _MOST_ROWS or width * filled > _MOST_CELLS:
            raise InputError(f"{path}: a workbook has at most {_MOST_CELLS:,} cells.")
        if width > _MOST_COLUMNS:
            raise InputError(f"{path}: a table has at most {_MOST_COLUMNS} columns.")
    return [(*row, *[None] * (width - len(row))) if row else () for row in rows], room


def _has_numbers_as_text(rows: Rows) -> bool:
    """Whether some fractions were pasted as text, so that their decimal mark is the writer's."""
    below = rows[len(rows) // 2 :]
    return any(
        isinstance(cell, str) and _NUMBER_AS_TEXT.fullmatch(cell[:50])
        for row in below
        for cell in row
    )


def _look_over(path: Path, archive: zipfile.ZipFile) -> list[str]:
    """Refuse at once what would take the library too much, and note formulas with no value."""
    cells = 0
    notes = []
    for name in archive.namelist():
        if not name.endswith((".xml", ".rels")) or name.startswith(_UNREAD):
            continue
        xml = archive.read(name)
        cells += xml.count(b"<c ")
        if cells > _MOST_CELLS:
            raise InputError(f"{path}: a workbook has at most {_MOST_CELLS:,} cells.")
        # Rows and texts are parsed one by one, and all else is held whole.
        ends = [0, *(match.end() for match in _END_OF_PIECE.finditer(xml)), len(xml)]
        if max(stop - start for start, stop in pairwise(ends)) > _MOST_HELD:
            raise InputError(
                f"{path}: a row or the styles take over {_MOST_HELD / 1e6:g} MB. "
                "Save the sheet as CSV."
            )
        if _FORMULA_WITHOUT_VALUE.search(xml):
            notes = ["Some formulas have no value, and count as empty. Save it again from Excel."]
    return notes


def _recognises(path: Path, head: bytes) -> bool:
    named = path.suffix.lower() in (".xlsx", ".xlsm")
    return head.startswith(SIGNATURE) and (named or b"xl/" in head)


FORMAT = Format(_recognises, _open, doubt=1)
