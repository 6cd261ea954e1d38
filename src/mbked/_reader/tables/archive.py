"""Zip files: Excel workbooks and KMZ."""

import re
import warnings
import zlib
from io import BytesIO
from typing import Any
from zipfile import BadZipFile, ZipFile

from mbked._core.inputs import MAX_PROFILE_POINTS
from mbked._reader.tables.encoding import decode
from mbked._reader.tables.text import Row, Sheet, plain, too_many_points
from mbked._reader.tables.tracks import xml_sheets

NO_VALUE = "#FORMULA"  # stands for one that no spreadsheet has worked out
MAX_BYTES = 100_000_000
_MAX_CELLS = 10 * MAX_PROFILE_POINTS
_MAX_COLUMNS = 200
_SPARE_ROWS = 1000  # for titles and footers
_OTHERS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "an Apple Numbers file",
}


def archive_sheets(content: bytes, of_places: bool) -> list[Sheet]:
    try:
        with ZipFile(BytesIO(content)) as archive:
            # zipfile yields no more than the size that a member states.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to over {MAX_BYTES // 10**6} MB, which is the limit")
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                _require_small(archive)
                return _worksheets(content, archive, of_places)
            if documents := [name for name in names if name.lower().endswith(".kml")]:
                texts = (decode(archive.read(name)) for name in documents)
                return [sheet for text in texts for sheet in xml_sheets(text, of_places)]
    except (BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"this workbook or archive cannot be unpacked: {error}") from None
    kind = next((kind for name, kind in _OTHERS.items() if name in names), "a zip archive")
    raise ValueError(f"this is {kind}, which is not read: save it as CSV or xlsx")


def _require_small(archive: ZipFile) -> None:
    """A quick count, so that a refusal need not wait for the parse."""
    cells = 0
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            xml = archive.read(name)
            cells += xml.count(b"</c>") + xml.count(b":c>")
            if xml.count(b"row>") > MAX_PROFILE_POINTS + _SPARE_ROWS:
                raise too_many_points()
    if cells > _MAX_CELLS:
        raise ValueError(f"the workbook has over {_MAX_CELLS:,} cells, which is the limit")


def _worksheets(content: bytes, archive: ZipFile, of_places: bool) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import; with defusedxml it expands no entities

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = load_workbook(BytesIO(content), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # the stated ones may be wrong
                table = [list(values[:_MAX_COLUMNS]) for values in page.iter_rows(values_only=True)]
                xml = archive.read(page._worksheet_path).decode(errors="replace")  # type: ignore[attr-defined]
                _mark_formulas(table, xml)
                if of_places:
                    _spread_merged(table, xml)
                numbered = enumerate(table, start=1)
                rows = [row for n, values in numbered if (row := _row(n, values, of_places))]
                sheets.append(Sheet(rows, "", f"sheet {page.title!r}", row_word="row"))
    except Exception as error:  # openpyxl names no class for a damaged file
        raise ValueError(f"this workbook cannot be read: {error}") from None
    return sheets


def _put(table: list[list[Any]], row: int, column: int, value: object) -> None:
    """Both count from 1."""
    if row <= len(table) and column <= _MAX_COLUMNS:
        cells = table[row - 1]
        cells += [None] * (column - len(cells))
        cells[column - 1] = value


def _mark_formulas(table: list[list[Any]], xml: str) -> None:
    from openpyxl.utils import coordinate_to_tuple

    for attributes, body in re.findall(
        r"<(?:\w+:)?c ([^>]*)>\s*(<(?:\w+:)?f\b.*?)</(?:\w+:)?c>", xml, re.DOTALL
    ):
        place = re.search(r'\br="(\w+)"', attributes)
        if place and 't="str"' not in attributes and not re.search(r"v>[^<]+</(\w+:)?v>", body):
            _put(table, *coordinate_to_tuple(place[1]), NO_VALUE)


def _spread_merged(table: list[list[Any]], xml: str) -> None:
    """A merged cell's value is stored in its first row alone."""
    from openpyxl.utils import coordinate_to_tuple

    for corners in re.findall(r'mergeCell [^>]*ref="(\w+):(\w+)"', xml):
        (top, column), (bottom, _) = map(coordinate_to_tuple, corners)
        values = table[top - 1][column - 1 : column] if top <= len(table) else []
        for row in range(top + 1, min(bottom, len(table)) + 1) if values else ():
            _put(table, row, column, values[0])


def _row(number: int, values: list[Any], keeps_names: bool) -> Row | None:
    cells = [_text(value, keeps_names) for value in values]
    while cells and not cells[-1]:
        cells.pop()
    is_comment = bool(cells) and cells[0].startswith("# ")
    return Row(number, "\t".join(cells), cells, is_comment) if cells else None


def _text(value: object, keeps_names: bool) -> str:
    text = "" if value is None else str(value)
    text = re.sub(r"[\t\r\n]+", " ", text).strip() if keeps_names else " ".join(plain(text).split())
    # A fourth decimal shows that the point of a true number groups no thousands.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
