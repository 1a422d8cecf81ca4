"""Scenarios to and from TOML text."""

import re
import textwrap
import tomllib
from pathlib import Path
from typing import Any

from epicore._base.errors import FileError, ParameterError, brief
from epicore._base.part import Part, plain
from epicore._base.paths import read_bytes
from epicore._runs import typos
from epicore._tables import files

_WIDTH = 100


def read(path: Path) -> tuple[dict[str, Any], str]:
    """A file's values, and its text."""
    data = read_bytes(path)
    try:
        text = files.decode(data, path)
    except FileError as error:
        # The reader of tables advises options that a scenario file does not have.
        line = re.match(r", line \d+", str(error).removeprefix(str(path)))
        raise FileError(
            f"{path}{line[0] if line else ''} is not plain text in UTF-8; save it as such"
        ) from None
    try:
        return tomllib.loads(text), text
    except RecursionError:
        raise FileError(f"{path} is nested too deeply") from None
    except ValueError as error:
        raise FileError(f"{path} is not valid TOML: {typos.explain(text, str(error))}") from None


def parse_value(text: str) -> Any:
    """A value as it is typed after `--set path=`: TOML, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def write(part: Part, *, comments: bool) -> str:
    """With comments, each value is explained, and options that are not set are listed."""
    return "\n".join(_table(part, plain(part), (), comments)).strip() + "\n"


def _table(value: Any, data: dict[str, Any], path: tuple[str, ...], comments: bool) -> list[str]:
    fields = type(value).model_fields if isinstance(value, Part) and comments else {}
    lines, tables = [], []
    for key in dict.fromkeys([*(["kind"] if "kind" in data else []), *fields, *data]):
        note = fields[key].description if key in fields else None
        if key not in data:
            lines.append(f"# {key} =  # {note}")
            continue
        item, inner = data[key], (*path, key)
        if key == "policies" and item == [] and note:
            # An empty list would forbid adding [[policies]] further down.
            tables += ["", f"# [[policies]]  # {note}", '# kind = "scale_beta"', "# factor = 0.5"]
            continue
        child = value.get(key) if isinstance(value, dict) else getattr(value, key, None)
        title, remark = ".".join(map(_key, inner)), f"  # {note}" if note else ""
        if isinstance(item, dict) and _needs_lines(child, item, comments):
            tables += ["", f"[{title}]{remark}", *_table(child, item, inner, comments)]
        elif isinstance(item, list) and item and isinstance(child, tuple) and _is_table(item[0]):
            for part, entry in zip(child, item, strict=True):
                tables += ["", f"[[{title}]]", *_table(part, entry, inner, comments)]
        else:
            lines.append(f"{_key(key)} = {_inline(item, wrap=True)}{remark}")
    return lines + tables


def _is_table(item: Any) -> bool:
    return isinstance(item, dict)


def _needs_lines(child: Any, item: dict[str, Any], comments: bool) -> bool:
    nested = any(isinstance(value, dict | list) for value in item.values())
    return nested or (comments and isinstance(child, Part)) or len(_inline(item)) > _WIDTH - 30


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _inline(value: Any, *, wrap: bool = False) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        items = [_inline(item) for item in value]
        text = ", ".join(items)
        if not wrap or len(text) <= _WIDTH - 30:
            return f"[{text}]"
        numeric = all(isinstance(item, int | float) for item in value)
        rows = textwrap.wrap(text + ",", _WIDTH - 4) if numeric else [f"{i}," for i in items]
        return "\n    ".join(["[", *rows]) + "\n]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value)
    import tomli_w

    try:
        return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
    except (TypeError, ValueError):
        raise ParameterError(
            f"TOML has no way to write {brief(value)}; make its column numbers or text"
        ) from None
