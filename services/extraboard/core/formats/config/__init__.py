"""The configuration file: reading it, wording its mistakes, and saying what it leaves to be assumed."""

from extraboard.core.formats.config.assumed import assumptions
from extraboard.core.formats.config.reading import read_rules

__all__ = ["assumptions", "read_rules"]
