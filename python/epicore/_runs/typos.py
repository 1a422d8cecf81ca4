"""The causes of faults in TOML that its parser's messages do not show."""

import re
import tomllib
import unicodedata

from epicore._base.errors import brief

_STRING = r'''"""(?:[^\\]|\\[\s\S])*?"""|"(?:[^"\\\n]|\\.)*"''' + r"""|'''[\s\S]*?'''|'[^'\n]*'"""
_TOKENS = re.compile(rf"(?P<string>{_STRING})|#.*|(?P<foreign>[^\x00-\x7f])")
_SINGLE_QUOTES = "write a Windows path in single quotes, or with /"
_LOOKALIKES = (
    dict.fromkeys("\u201c\u201d\u201e\u201f\u00ab\u00bb\u2033\u300c\u300d", '"')
    | dict.fromkeys("\u2018\u2019\u201a\u2032\u00b4", "'")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | {"\u3002": ".", "\u3001": ",", "\u3010": "[", "\u3011": "]"}
)
# What a line shows, without its strings and its comment, and what to do about it.
_HABITS = {
    r"=.*\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*(None|null|NULL)?\s*$": "give it a value, or leave the line out",
    r"=\s*[-+]?\d+([, ]\d+)+\s*$": "write a number as 0.5 or 20_000, and a list in [ ]",
    r"=\s*[-+]?(\.\d|\d+\.\s*$)": "write digits on both sides of the point, as in 0.5",
    r"=\s*[\d.]+\s*%": "write a share as a number, such as 0.05 for 5%",
    r"=\s*\d+[/.]\d+[/.]\d+": "write a date as 2020-02-28",
    r"^[\s\w.]+:": "write = between a key and its value",
    r"^\s*```": "remove the lines of ``` around it",
    r"^\s*(//|;)": "start a comment with #",
    r"=\s*(?!true|false|inf|nan)[A-Za-z]": "put text in quotes",
}


def explain(text: str, message: str) -> str:
    """The parser's message, or a better one."""
    if text.startswith("{\\rtf"):
        return "it is rich text; save it as plain text"
    place = re.search(r"at line (\d+)", message)
    lines = text.split("\n")
    number = int(place[1]) if place else len(text.rstrip("\n").split("\n"))
    for token in _TOKENS.finditer(text):
        if token["foreign"]:
            line = text.count("\n", 0, token.start()) + 1
            if line > number:
                break
            column = token.start() - text.rfind("\n", 0, token.start())
            # Text whose closing quote is wrong is no string, so its letters are found first.
            rest = lines[line - 1][column - 1 :]
            quote = re.search("[\u201c\u201d\u2018\u2019\uff02]", rest)
            shift = quote.start() if quote and token[0].isalpha() else 0
            return f"line {line}, column {column + shift} has {_foreign(rest[shift])}"
    shown = f"{message}, in {brief(lines[number - 1].strip())}"
    if re.search("hex value|Unescaped|Escaped", message):
        return f"{shown}; {_SINGLE_QUOTES}"
    if re.search("overwrite|twice|redefine", message):
        return f"{shown}; each key and each [table] may be given only once"
    bare = _TOKENS.sub(lambda token: '""' if token["string"] else "", lines[number - 1][:500])
    way = next((way for habit, way in _HABITS.items() if re.search(habit, bare)), None)
    return f"{shown}; {way}" if way else shown


def _name(mark: str) -> str:
    return f"{unicodedata.name(mark, 'character').lower()} (U+{ord(mark):04X})"


def _foreign(mark: str) -> str:
    plain = _LOOKALIKES.get(mark) or unicodedata.normalize("NFKC", mark)
    if mark.isspace():
        return f"a {_name(mark)}; type a plain space in its place"
    if not mark.isprintable():
        return f"a {_name(mark)}, which cannot be seen; delete it"
    if plain.isascii():
        return f"{mark}, a {_name(mark)}; type {plain} in its place"
    return f"{mark} outside quotes; put text, and a key with such letters, in quotes"


def hidden_in_strings(text: str, message: str) -> str:
    """What to add to an error that quotes a string which is not what it looks like."""
    for token in _TOKENS.finditer(text):
        written = token["string"]
        if not written or (written.isprintable() and "\\" not in written):
            continue
        try:
            value = tomllib.loads(f"value = {written}")["value"]
        except ValueError:
            continue
        for at in [at for at, mark in enumerate(value) if not mark.isprintable()][:1]:
            part = re.split(r"[/\\]", value[at : at + 4])[0]
            if (
                "\n" in written
                or part == "\n"
                or not (part in message or repr(part)[1:-1] in message)
            ):
                continue
            line = text.count("\n", 0, token.start()) + 1
            place = f"\nIn line {line}, {written[:100]}"
            if value[at] in written:
                return f"{place} has a {_name(value[at])}; type it again"
            return f"{place} has a backslash, which in double quotes is an escape; {_SINGLE_QUOTES}"
    return ""
