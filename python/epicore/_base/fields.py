"""The kinds of value that many parts have."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

Probability = Annotated[float, Field(ge=0, le=1)]
NonNegative = Annotated[float, Field(ge=0, le=1e30)]
Positive = Annotated[float, Field(gt=0, le=1e30)]
Name = Annotated[str, Field(min_length=1)]


def one_or_more(value: Any) -> Any:
    return (value,) if isinstance(value, str | int) else value


Names = Annotated[tuple[Name, ...], BeforeValidator(one_or_more)]
