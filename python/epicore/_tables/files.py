"""From a file's bytes to its text: archives and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from epicore._base import limits, memory
from epicore._base.errors import FileError, InputError, unknown, warn
from epicore._base.paths import read_bytes
from epicore._tables import encodings

# All that the readers of archives raise on damaged bytes, which may also ask for any memory.
ARCHIVE_FAULTS = (
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError, MemoryError, IndexError),
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
)

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_UNREAD = {
    rb"7z\xbc\xaf": "7z",
    rb"Rar!\x1a": "RAR",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"(?s).{257}ustar(\0|  \0)": "tar",
}
_NAMED_IN_UTF8 = 0x800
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
    """The content of a file, out of any gz, bz2, xz or zip around it."""
    data = read_bytes(path)
    try:
        for _ in range(limits.MAX_ARCHIVE_NESTING + 1):
            if opener := next((it for mark, it in _STREAMS.items() if re.match(mark, data)), None):
                data = drained(opener(io.BytesIO(data)), path)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_workbook(data):
                data, member = _unzip(data, path, member), None
            else:
                return _unpacked(data, path, member)
    except InputError:
        raise
    except ARCHIVE_FAULTS as error:
        raise FileError(f"{path} is a damaged or unreadable archive: {error!r}") from None
    raise FileError(f"{path} has archives nested more than {limits.MAX_ARCHIVE_NESTING} deep")


def _unpacked(data: bytes, path: Path, member: str | None) -> bytes:
    for mark, kind in _UNREAD.items():
        if re.match(mark, data):
            raise FileError(f"{path} is a {kind} archive; unpack it, or pack it as zip or gz")
    if member is not None:
        warn(f"{path} is not a zip of files, so member has no effect")
    return data


def drained(stream: Any, path: Path) -> bytes:
    """All that a stream unpacks to, which may be a million times its own size."""
    buffer = io.BytesIO()
    with stream:
        while chunk := stream.read(1 << 24):
            buffer.write(chunk)
            if buffer.tell() > limits.MAX_UNPACKED_BYTES:
                raise FileError(f"{path} unpacks to more than {limits.MAX_UNPACKED_BYTES:,} bytes")
            memory.check(2.0 * buffer.tell(), f"unpacking {path}")
    return buffer.getvalue()


def _unzip(data: bytes, path: Path, member: str | None) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    hidden = re.compile(r"(^|/)(\.|__MACOSX/)|/$")
    parts = [part for part in archive.infolist() if not hidden.search(part.filename)]
    if not parts:
        raise FileError(f"{path} is an archive with no file in it")
    if member is not None:
        wanted = unicodedata.normalize("NFC", member.replace("\\", "/"))
        chosen = [part for part in parts if part.filename == member]
        chosen = chosen or [part for part in parts if wanted in _spellings(part).values()]
        if not chosen:
            raise FileError(f"{path}: {unknown('member', member, _shown(parts))}")
        parts = chosen[-1:]
    if len(parts) > 1:
        names = _shown(parts)[:20]
        raise FileError(f"{path} holds {len(parts)} files; set member to one of {names}")
    if parts[0].flag_bits & 1:
        raise FileError(f"{path} is locked by a password; unpack it first")
    return drained(archive.open(parts[0]), path)


def _raw_name(part: zipfile.ZipInfo) -> bytes:
    """A name's bytes where the zip does not say how they are encoded, as on Windows."""
    with suppress(UnicodeError):
        return b"" if part.flag_bits & _NAMED_IN_UTF8 else part.filename.encode("cp437")
    return b""


def _spellings(part: zipfile.ZipInfo) -> dict[str, str]:
    """A member's name by each encoding that it may have."""
    names, raw = {"": part.filename}, _raw_name(part)
    for encoding in encodings.OF_NAMES if raw else ():
        with suppress(UnicodeError):
            names[encoding] = raw.decode(encoding)
    return {encoding: unicodedata.normalize("NFC", name) for encoding, name in names.items()}


def _shown(parts: list[zipfile.ZipInfo]) -> list[str]:
    encoding = encodings.of_names(b"\n".join(map(_raw_name, parts)))
    return [(names := _spellings(part)).get(encoding, names[""]) for part in parts]


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text of a file, with its line ends made the same."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or encodings.detect(data, path)
    try:
        text = data.decode(encoding)
        # Some codecs let halves of characters through.
        text.encode()
    except LookupError:
        raise FileError(f"unknown encoding {encoding!r}; try 'gbk' or 'cp1252'") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        way_out = "mend that line" if marked else "mend that line, or set encoding"
        raise FileError(f"{path}, line {line}: the text is not {encoding}; {way_out}") from None
    if "\0" in text:
        raise FileError(f"{path} is not a text file, a workbook or Parquet")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
