"""What systems and file managers leave in a folder that has been opened, copied or downloaded."""

import re
from pathlib import Path

from epicore._base.errors import FileError

_FILES = re.compile(
    r"\._.*|\.DS_Store|\.localized|Icon\r|\.directory"
    r"|(eh)?thumbs(_vista)?\.db(:encryptable)?|desktop\.ini|.+[:\uf03a]Zone\.Identifier",
    re.IGNORECASE,
)
_FOLDERS = ("__MACOSX", ".AppleDouble")


def contents(folder: Path) -> set[str]:
    """The names in a folder, if there is one, without the litter."""
    try:
        return {path.name for path in folder.iterdir() if not _is_litter(path)}
    except FileNotFoundError:
        return set()
    except OSError as error:
        raise FileError(f"cannot read {folder}: {error.strerror or error}") from None


def _is_litter(path: Path) -> bool:
    return path.name in _FOLDERS if path.is_dir() else _FILES.fullmatch(path.name) is not None
