"""Excel workbooks."""

import datetime
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator

import python_calamine

import perdure
from perdure_plugins.readers import limits
from perdure_plugins.readers.formats.content import pieces, too_large
from perdure_plugins.readers.formats.grid import Grid, Row, find_header
from perdure_plugins.readers.formats.request import Cells, Request

# A cell with content; one that only carries a style closes itself.
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br\s*=\s*["'](\d{1,12})["'][^<>]*(?<!/)>\s*<(?:\w+:)?c(?:>|\s+[^r])""")


def read_workbook(content: io.BytesIO, request: Request) -> Cells:
    try:
        _check_size(content, request.name)
        content.seek(0)
        with python_calamine.CalamineWorkbook.from_filelike(content) as book:
            return _read_sheet(book, request)
    except (python_calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise perdure.StepError(f"{request.name} is not a readable workbook ({error}); save it again") from None


def _read_sheet(book: python_calamine.CalamineWorkbook, request: Request) -> Cells:
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet]
    searched = names if request.options.sheet is None else [request.choose([], names, "sheet") or ""]
    tops, fitting, sheet = [], {}, None
    for name in searched:
        candidate = book.get_sheet_by_name(name)
        top = list(itertools.islice(_rows(candidate, request), limits.HEADER_ROWS))
        tops += top
        if header := find_header(top, request):
            fitting[name], sheet = (top, header.index), candidate
    chosen = request.choose(list(fitting), names, "sheet")
    if sheet is None or chosen is None:
        raise request.missing(tops)
    top, index = fitting[chosen]
    grid = Grid(top[:index], top[index], request, f"sheet '{chosen}', row")
    rows = list(itertools.islice(_rows(sheet, request), index + 1, None))
    grid.add_rows(enumerate(rows, index + 2))
    return grid.cells(rows)


def _rows(sheet: python_calamine.CalamineSheet, request: Request) -> Iterator[Row]:
    """From the sheet's first row, so that row numbers are those the user sees."""
    decimal = request.options.decimal or "."
    for row in sheet.iter_rows() if sheet.start else ():
        yield [_text(cell, decimal) for cell in row]


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    return str(cell)


def _check_size(content: io.BytesIO, name: str) -> None:
    """The library holds a sheet as one rectangle, so a lone cell in the far corner would take all the memory."""
    most = min(limits.WORKBOOK_BYTES, limits.expanded_bytes(content.getbuffer().nbytes))
    with zipfile.ZipFile(content) as archive:
        if not any(member.endswith("workbook.xml") for member in archive.namelist()):
            raise perdure.StepError(f"{name} is an archive but not an .xlsx workbook; unpack it, or save it as .xlsx")
        if sum(member.file_size for member in archive.infolist()) > most:
            raise too_large(name, most)
        for member in archive.infolist():
            with archive.open(member) as stream:
                rows, columns = _extent(pieces(stream, name, most))
            if rows * columns > limits.SHEET_CELLS:
                raise perdure.StepError(
                    f"{name} has a sheet that reaches row {rows:,} and column {columns:,}, over the limit of "
                    f"{limits.SHEET_CELLS:,} cells; delete stray cells far from the table, or save it as CSV"
                )


def _extent(xml: Iterator[bytes]) -> tuple[int, int]:
    rows, letters, overlap = 0, {b"A"}, b""
    for piece in xml:
        text = overlap + piece
        found = _CELL.findall(text)
        letters.update(letter.upper() for letter, _ in found)
        rows = max([rows, *(int(row) for _, row in found), *map(int, _ROW.findall(text))])
        overlap = piece[-1000:]
    last = max(letters, key=lambda letter: (len(letter), letter))
    return rows, sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(last)))
