"""What a user can say about a file when its content leaves doubt."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from epicore._base.part import Part, checker
from epicore._base.paths import resolve

_names = checker(tuple[str, ...])
_renames = checker(dict[str, str])


def _columns(value: Any) -> Any:
    return None if value is None else (_renames if isinstance(value, Mapping) else _names)(value)


class TableFile(Part):
    """A file and how to read it. `read_table` describes the options."""

    path: Annotated[Path, AfterValidator(resolve)]
    columns: Annotated[tuple[str, ...] | dict[str, str] | None, PlainValidator(_columns)] = None
    header: bool | None = None
    where: dict[str, Any] | None = None
    member: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(pattern=r"^[\t !#-/:-@\\^|~]$")] | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    year: Annotated[int, Field(ge=1000, le=9999)] | None = None
