"""The refusals that cross from one service to another, beyond plain bad input."""

from extraboard.core.model.errors import InputError


class NotFoundError(InputError):
    """The agency has nothing with that id. Another agency's ids are answered in the same words."""


class ConflictError(InputError):
    """The request is well formed, but the day has moved on."""


class UnavailableError(Exception):
    """A service is down or stopping. The request is not at fault, and may be tried again."""
