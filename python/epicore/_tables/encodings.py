"""Which encoding a text has, where it bears no mark.

chardet ranks the code pages. A few names are little to go by, so its first choice is taken only
with a clear lead. Without one, GBK and Windows-1252 are taken where the text is sound in them.
"""

import re
from contextlib import suppress
from pathlib import Path

from epicore._base.errors import FileError, brief, warn

_PAGES = (
    *("gb18030", "cp949", "cp932", "euc_jis_2004", "big5hkscs", "cp874", "cp1251", "koi8-r"),
    *("cp866", "cp1253", "cp1255", "cp1256"),
)
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac-roman")
OF_NAMES = ("utf-8", "cp437", *_PAGES, *_LATIN)
"""What the name of a file in a zip may be in."""

_SAMPLE = 20_000
_CLEAR_LEAD = 2.0
_DOUBTFUL_LEAD = 1.25
_FEWEST_BYTES = 8
_FEWEST_WORDS = 5
# The usual characters of places and people, in both languages. A wrong reading has few of them.
_EVERYDAY = "[人口名年齢龄数市省县県区町村都府道京州東东西南北中大山川田海江島岛阪岡崎福]"
# What other code pages become in Windows-1252: a sign or a capital within a word, an ñ that
# ends a syllable, or a word of nothing but accents.
_MISPLACED = (
    "[a-z][\xa1-\xa5\xac\xaf\xb3\xb9\xbc-\xbf\u02c6\u02dc\u0192\u201a\u2020\u2021\u2030][a-z]"
    "|[a-z][\xc0-\xc8\xca-\xd6\xd8-\xde\u0160\u0178\u017d][a-z]|£[a-zó]{2}|[a-z]Ÿ"
    r"|ñ[b-df-hj-np-tv-xz]|\b[\xc0-\xff]{3}\b"
)


def detect(data: bytes, path: Path) -> str:
    head = data[:4096]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # With a stray byte, decoding then fails and names its line.
    if data.isascii() or 0 in head or _decoded(data, "utf-8") or _mostly_utf8(data):
        return "utf-8"
    encoding, readings, is_doubtful = _guess(data)
    shown = {name: f"{name!r} (which gives {brief(_example(text))})" for name, text in readings}
    if encoding is None:
        examples = " or ".join(list(shown.values())[:3]) or "'latin-1'"
        raise FileError(
            f"{path} is not UTF-8, and its bytes do not show which encoding it has; save it as "
            f"UTF-8, or set encoding, for example to {examples}"
        )
    if is_doubtful:
        warn(
            f"{path} is read as {shown.get(encoding, encoding)}, but may be "
            f"{shown[readings[0][0]]}; set encoding, or save it as UTF-8"
        )
    return encoding


def of_names(names: bytes) -> str:
    """The likeliest encoding of the names in a zip. They are only shown, so a guess is safe."""
    if names.isascii() or _decoded(names, "utf-8"):
        return "utf-8"
    encoding, readings, _ = _guess(names)
    return encoding or next((name for name, _ in readings), "cp437")


def _guess(data: bytes) -> tuple[str | None, list[tuple[str, str]], bool]:
    """The encoding if one stands out, the readings from the likeliest on, and whether to warn."""
    import chardet

    sample = _telling_lines(data)
    texts = {name: text for name in (*_LATIN, *_PAGES) if (text := _decoded(sample, name))}
    texts = {name: text for name, text in texts.items() if not _is_unassigned(text)}
    scores = dict.fromkeys(texts.values(), 0.0)
    for found in chardet.detect_all(sample, True, include_encodings=list(texts) or None):
        if text := _decoded(sample, found["encoding"] or "ascii"):
            scores[text] = max(scores.get(text, 0), found["confidence"])
    names = {text: name for name, text in reversed(texts.items())}
    readings = [(names[text], text) for text in sorted(names, key=lambda text: -scores[text])]
    if not readings:
        return None, [], False
    japanese, chinese_words = (
        len(re.findall(_EVERYDAY, texts.get(name, ""))) for name in ("euc_jis_2004", "gb18030")
    )
    if "gb18030" in texts and japanese >= 2 * max(1, chinese_words) + bool(chinese_words):
        # All EUC-JP is sound GBK too, and chardet often prefers that.
        readings.sort(key=lambda reading: reading[0] != "euc_jis_2004")
        return ("gb18030" if japanese < _FEWEST_WORDS else None), readings, True
    (best, text), *others = readings
    chinese = "gb18030" in texts and _looks_chinese(texts["gb18030"])
    western = "cp1252" in texts and _looks_western(sample, texts["cp1252"])
    usual = None if chinese == western else "gb18030" if chinese else "cp1252"
    high = len(re.findall(rb"[\x80-\xff]", sample))
    is_clear = all(scores[text] > _CLEAR_LEAD * scores[other] for _, other in others)
    if usual is None:
        return (best if is_clear and high >= _FEWEST_BYTES else None), readings, False
    lead = scores[text] / max(scores[texts[usual]], 1e-9)
    # Nearly all Korean is sound GBK too, but little Chinese is nothing but Hangul.
    is_korean = best == "cp949" and not re.search("[^\0-\x7f\uac00-\ud7a3]", text)
    if is_clear and high >= _FEWEST_BYTES * (2 if best in ("euc_jis_2004", "big5hkscs") else 1):
        return best, readings, False
    # A capital and then small letters, word after word, hardly come about by chance.
    is_names = best in ("cp1251", "cp1253") and text.istitle() and high > 4
    if is_names or (is_korean and lead > _CLEAR_LEAD):
        return None, readings, False
    if usual == "cp1252":
        # Units and amounts are in no language, and the other Western pages lead by chance.
        is_rival = best not in ("cp850", "mac-roman") and not re.search("°[CF]|€", texts[usual])
        return usual, readings, is_rival and lead > _CLEAR_LEAD
    return usual, readings, lead > _DOUBTFUL_LEAD


def _telling_lines(data: bytes) -> bytes:
    """The words that are not ASCII, each once. Digits and English names would drown them."""
    words: dict[bytes, None] = {}
    cells = re.finditer(rb"(?<![^\n\r,;\t])[^\n\r,;\t\x80-\xff]*+[\x80-\xff][^\n\r,;\t]*", data)
    size = 0
    for cell in cells:
        size += 1 if cell[0] in words else len(cell[0])
        words[cell[0]] = None
        if size > _SAMPLE:
            break
    return b"\n".join(words) + b"\n"


def _example(text: str) -> str:
    return " ".join(text.split("\n")[:3]).strip()[:30]


def _decoded(data: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError, LookupError):
        return data.decode(encoding)
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(re.findall("[\xa0-\u017f\u3000-\u9fff]", text)) > text.count("\ufffd")


def _is_unassigned(text: str) -> bool:
    """A long list of names may have a character of someone's own making, but not many."""
    return 50 * len(re.findall("[\ue000-\uf8ff]", text)) > len(text)


def _looks_chinese(text: str) -> bool:
    """Misread text gives rare characters; real Chinese keeps mostly to GB 2312."""
    wide = re.sub(r"[\x00-\x7f]+", "", text)
    return len(wide.encode("gb2312", "ignore")) >= 2 * 0.7 * len(wide)


def _looks_western(data: bytes, text: str) -> bool:
    """Accented letters stand alone or in pairs, and only where Western languages have them."""
    runs = rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2}(?![A-Za-z])"
    is_icelandic = re.search("(?i)[áíóúæ]|ð[aiu]r", text) is not None
    is_turkish = re.search("[ðýþ].|Ý[a-z]", text) is not None and not is_icelandic
    return not (re.search(runs, data) or re.search(_MISPLACED, text) or is_turkish)
