"""From a file's bytes to its text: archives and encodings."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from epicore._base import limits
from epicore._base.errors import FileError, InputError, unknown
from epicore._base.paths import bounded, read_bytes

# All that gzip and zipfile raise on damaged bytes.
ARCHIVE_FAULTS = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return data.startswith(b"\xd0\xcf\x11\xe0")
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except ARCHIVE_FAULTS:
        return False
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names)


def unpack(path: Path, member: str | None = None) -> bytes:
    """The content of a file, out of any gz or zip around it."""
    data = read_bytes(path)
    try:
        for _ in range(limits.MAX_ARCHIVE_NESTING + 1):
            if data.startswith(b"\x1f\x8b"):
                data = bounded(gzip.GzipFile(fileobj=io.BytesIO(data)), path)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_workbook(data):
                data, member = _unzip(data, path, member), None
            else:
                return data
    except InputError:
        raise
    except ARCHIVE_FAULTS as error:
        raise FileError(f"{path} is a damaged or unreadable archive: {error}") from None
    raise FileError(f"{path} has archives nested more than {limits.MAX_ARCHIVE_NESTING} deep")


def _unzip(data: bytes, path: Path, member: str | None) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    hidden = re.compile(r"(^|/)(\.|__MACOSX/)|/$")
    names = [name for name in archive.namelist() if not hidden.search(name)]
    if member is None and len(names) != 1:
        raise FileError(f"{path} holds {len(names)} files; set member to one of {names[:20]}")
    if member is not None and member not in names:
        raise FileError(f"{path}: {unknown('member', member, names)}")
    with archive.open(member or names[0]) as stream:
        return bounded(stream, path)  # type: ignore[arg-type]


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text of a file, with its line ends made the same."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise FileError(f"unknown encoding {encoding!r}; try 'gbk' or 'cp1252'") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FileError(f"{path}, line {line}: the text is not {encoding}") from None
    if "\0" in text:
        raise FileError(f"{path} is not a text file, a workbook or Parquet")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _detect(data: bytes, path: Path) -> str:
    head = data[:4096]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii() or _decodes(data, "utf-8") or 0 in head:
        return "utf-8"
    if _mostly_utf8(data):
        # Decoding then fails at the stray byte, and names its line.
        return "utf-8"
    chinese = _decodes(data, "gb18030") and _looks_chinese(data.decode("gb18030"))
    western = _decodes(data, "cp1252") and _looks_western(data)
    if chinese == western:
        raise FileError(
            f"{path} is not UTF-8, and its bytes do not show which encoding it has; "
            "save it as UTF-8, or set encoding, for example to 'gbk' or 'cp1252'"
        )
    return "gb18030" if chinese else "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(re.findall("[\xa0-\u017f\u3000-\u9fff]", text)) > broken


def _looks_chinese(text: str) -> bool:
    """Misread Western text gives rare characters; real Chinese keeps mostly to GB 2312."""
    wide = re.sub(r"[\x00-\x7f]+", "", text)
    return len(wide.encode("gb2312", "ignore")) >= 2 * 0.7 * len(wide)


def _looks_western(data: bytes) -> bool:
    """Accented letters stand alone, or in pairs within a word. Chinese comes in long runs."""
    lone_pair = rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2}(?![A-Za-z])"
    return re.search(rb"[\x80-\xff]{4}|" + lone_pair, data) is None
