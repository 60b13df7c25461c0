"""What the sections of the configuration have in common."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from extraboard.core.model.times import MINUTE, parse_time

WEEK_MINUTES = 7 * 24 * 60


def _clock_as_minutes(value: Any) -> Any:
    return parse_time(value) / MINUTE if isinstance(value, str) else value


Minutes = Annotated[int, Field(ge=0, le=WEEK_MINUTES)]
PositiveMinutes = Annotated[int, Field(gt=0, le=WEEK_MINUTES)]
Amount = Annotated[
    float,
    Field(ge=-WEEK_MINUTES, le=WEEK_MINUTES, json_schema_extra={"format": "clock"}),
    BeforeValidator(_clock_as_minutes),
]
"""A number, or minutes written as on a clock: "7:30" is 450."""
Share = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    def stated(self) -> dict[str, Any]:
        """The settings that were not left to their defaults."""
        return {name: value for name, value in self if name in self.model_fields_set}


def require_distinct(kind: str, names: Iterable[str], key: str = "name") -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"two {kind} are called {name!r}; give each its own {key}")
