"""The refusals that cross from one service to another, beyond plain bad input."""

import math
import re
from typing import Self

from extraboard.core.model.errors import InputError

LIMIT_HEADER = "Extraboard-Limit"


class NotFoundError(InputError):
    """The agency has nothing with that id. Another agency's ids are answered in the same words."""


class ConflictError(InputError):
    """The request is well formed, but the day has moved on."""


class UnavailableError(Exception):
    """A service is down or stopping. The request is not at fault, and may be tried again."""


class LimitError(InputError):
    """The caller has reached a stated limit. Only the message crosses gRPC, so it holds the name and the wait."""

    @classmethod
    def of(cls, limit: str, cause: str, retry_seconds: float) -> Self:
        return cls(f"{cause} That is the limit {limit}. Try again in {max(1, math.ceil(retry_seconds))} s.")

    @property
    def headers(self) -> dict[str, str]:
        found = re.search(r"the limit (\w+)\. Try again in (\d+) s\.$", str(self))
        return {LIMIT_HEADER: found[1], "Retry-After": found[2]} if found else {}
