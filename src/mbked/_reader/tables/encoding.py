"""From a file's bytes to its text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is no part of UTF-8
_WESTERN_SIGNS = "°ºªµ´’‘“”–—…·§±½¼€\xa0"  # noqa: RUF001


def decode(content: bytes, encoding: str | None = None, keeps_names: bool = False) -> str:
    """Digits are the same in every code page, so only `keeps_names` refuses an unknown one."""
    head = content[:4096]
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        text = content.decode(marked, "replace")
    elif head.count(0) > len(head) // 4 and not encoding:
        order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
        text = content.decode(f"utf-16-{order}", "replace")
    elif encoding or (declared and not declared[1].lower().startswith(b"utf")):
        text = _as_stated(content, encoding or (declared[1].decode() if declared else ""))
    else:
        text = _utf8_or_western(content, keeps_names)
    text = text.rstrip("\0").removeprefix("\ufeff")
    if "\0" in text:
        raise ValueError("this is not a text file: save it as CSV")
    return text


def _as_stated(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding, "replace")
    except LookupError:
        raise ValueError(
            f"the encoding {encoding!r} is unknown: try cp1251, gbk or cp932"
        ) from None


def _utf8_or_western(content: bytes, keeps_names: bool) -> str:
    text = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if not strays:
        return text
    whole = len(re.findall("[^\0-\x7f]", text)) - strays
    if whole >= strays and (whole > 3 * strays or strays == 1):  # other code pages fit by chance
        return _STRAY.sub(lambda stray: _western(stray[0].encode(errors="surrogateescape")), text)
    text = _western(content)
    for word in re.findall(r"[A-Za-z]*[^\0-\x7f](?:[A-Za-z]|[^\0-\x7f])*", text) * keeps_names:
        others = [each for each in word if not each.isascii()]
        is_latin = 2 * len(others) <= len(word) or len(others) == 1
        is_latin &= all(each.isalpha() or each in _WESTERN_SIGNS for each in others)
        if strays > 1 and not is_latin:
            raise ValueError(
                f"it is in neither UTF-8 nor a Western code page, so names would read as {word!r}: "
                "save it as UTF-8, or add --encoding, as in cp1251, gbk or cp932 "
                "(encoding= in Python)"
            )
    return text


def _western(content: bytes) -> str:
    return content.decode("cp1252", "replace")
