"""The other files that GDAL reads for a raster. None may send it to a server."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element, ParseError
from zipfile import ZipFile

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

_ADDED = (".aux.xml", ".msk", ".ovr", ".aux", ".hdr")  # to the whole name
_REPLACING = (".prj", ".hdr", ".tfw", ".tifw", ".wld", ".blw", ".j2w", ".tab", ".sgrd", ".rdc")
_TIFF = rb"II[*+]\x00|MM\x00[*+]"
_POINTS_ELSEWHERE = re.compile(
    rb"<(VRT|GDAL_?[WT]|WCS_|WMS_|WMT_|Capabilities|TileMap)|OVERVIEW_FILE", re.I
)
_HEAD_BYTES, _MAX_TEXT_BYTES = 4096, 50_000_000
_PROSE_TAGS = ("mdi", "description", "category")

Rectangle = tuple[float, float, float, float]  # first row and column, and their counts


def sidecars(path: Path, member: str) -> dict[str, bytes]:
    """The start of each, by its path or its name in the archive. One that is unsafe is refused."""
    own = PurePosixPath(member) if member else path
    names = [f"{own}{suffix}" for suffix in _cased(_ADDED)]
    names += [str(own.with_suffix(suffix)) for suffix in _cased(_REPLACING)]
    if member:
        with ZipFile(path) as archive:
            wanted = {name.lower() for name in names}
            listed = (name for name in archive.namelist() if name.lower() in wanted)
            found = {name: archive.open(name).read(_length(name)) for name in listed}
    else:
        found = {name: head(Path(name), _length(name)) for name in names if Path(name).is_file()}
    for name, content in found.items():
        is_raster = name.lower().endswith((".msk", ".ovr"))
        if _POINTS_ELSEWHERE.search(content) or (is_raster and not re.match(_TIFF, content)):
            raise ValueError(f"{name} points to other data, which is never followed: delete it")
        if is_raster:
            sidecars(path, name) if member else sidecars(Path(name), "")
    return found


def _cased(suffixes: tuple[str, ...]) -> list[str]:
    return [*suffixes, *map(str.upper, suffixes)]


def _length(name: str) -> int:
    return _MAX_TEXT_BYTES if name.lower().endswith(".xml") else _HEAD_BYTES


def head(path: Path, length: int = _HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(length)


def stated_height_unit(found: dict[str, bytes]) -> str | None:
    """From a .prj, in ESRI's old form or as a vertical system."""
    text = " ".join(v.decode("latin-1") for k, v in found.items() if k.lower().endswith(".prj"))
    if vertical := re.search(r'VERT_?CR?S.*?UNIT\["([^"]+)"', text, re.DOTALL):
        return vertical[1]
    old = re.search(r"(?im)^\s*Zunits\s+(\S+)", text)
    if not old or old[1].upper() in ("NO", "NONE"):
        return None
    return "ft" if old[1].startswith("3.28") else "m" if re.fullmatch(r"1\.?0*", old[1]) else old[1]


class Virtual:
    """A VRT, read here first so that GDAL follows nothing but local files."""

    def __init__(self, path: Path) -> None:
        try:
            self._root: Element = fromstring(head(path, _MAX_TEXT_BYTES))
        except (DefusedXmlException, ParseError) as error:
            raise ValueError(f"it is no VRT that can be read: {error}") from None
        self._folder = path.parent
        for element in self._root.iter():
            element.tag = element.tag.rpartition("}")[2].lower()
            texts = [element.text or "", *element.attrib.values()]
            is_prose = element.tag in _PROSE_TAGS or re.match(r"\s*[A-Z_]+\[", texts[0])
            if not is_prose and any(re.search(r"://|/vsi", text, re.I) for text in texts):
                raise ValueError(
                    "it names a URL or an archive, and only plain local files are read"
                )
            if {name.lower() for name in element.attrib} & {"sourcefilename", "sourcedataset"}:
                raise ValueError("it names a source in a way that is not read")

    def sources(self) -> Iterator[Path]:
        for element in self._root.iter():
            if element.tag in ("sourcefilename", "sourcedataset"):
                settings = {name.lower(): value for name, value in element.attrib.items()}
                folder = Path() if settings.get("relativetovrt", "0") == "0" else self._folder
                source = folder / (element.text or "")
                if not source.is_file() or ":" in source.name:
                    raise ValueError(f"its source {source} is not a local file")
                if source.suffix.lower() != ".vrt" and _POINTS_ELSEWHERE.search(head(source)):
                    raise ValueError(f"its source {source} points to other data")
                yield source.absolute()

    @property
    def rectangles(self) -> tuple[Rectangle, ...]:
        """What its sources fill. GDAL reads the rest as 0, unless it has a value for no data."""
        keys = "yOff", "xOff", "ySize", "xSize"
        found = ([float(each.get(key, 0)) for key in keys] for each in self._root.iter("dstrect"))
        return tuple((row, column, rows, columns) for row, column, rows, columns in found)
