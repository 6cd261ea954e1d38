"""Zip files: Excel workbooks and KMZ."""

import re
import warnings
import zlib
from io import BytesIO
from zipfile import BadZipFile, ZipFile

from mbked._core.inputs import MAX_PROFILE_POINTS
from mbked._reader.tables.text import Row, Sheet, decode, plain, too_many_points
from mbked._reader.tables.tracks import xml_sheets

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


def archive_sheets(content: bytes) -> list[Sheet]:
    try:
        with ZipFile(BytesIO(content)) as archive:
            # zipfile yields no more than the size that a member states.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to over {MAX_BYTES // 10**6} MB, which is the limit")
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                _require_small(archive)
                return _worksheets(content)
            if documents := [name for name in names if name.lower().endswith(".kml")]:
                return [s for name in documents for s in xml_sheets(decode(archive.read(name)))]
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


def _worksheets(content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import; with defusedxml it expands no entities

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = load_workbook(BytesIO(content), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # the stated ones may be wrong
                numbered = enumerate(page.iter_rows(values_only=True), start=1)
                rows = [row for n, values in numbered if values and (row := _row(n, values))]
                sheets.append(Sheet(rows, "", f"sheet {page.title!r}", row_word="row"))
    except Exception as error:  # openpyxl names no class for a damaged file
        raise ValueError(f"this workbook cannot be read: {error}") from None
    return sheets


def _row(number: int, values: tuple[object, ...]) -> Row | None:
    cells = [_text(value) for value in values[:_MAX_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    is_comment = bool(cells) and cells[0].startswith("# ")
    return Row(number, "\t".join(cells), cells, is_comment) if cells else None


def _text(value: object) -> str:
    text = "" if value is None else " ".join(plain(str(value)).split())
    # A fourth decimal shows that the point of a true number groups no thousands.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
