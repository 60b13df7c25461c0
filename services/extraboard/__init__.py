"""Extraboard plans a transit agency's service day and repairs the plan when the day goes wrong.

The names in ``__all__`` are the whole public Python interface. Every subpackage is private and may change in any
release; programs use the commands, files, routes, RPCs and events that docs/compatibility.md lists.
"""

from importlib.metadata import version as _version

__all__ = ["__version__"]

__version__ = _version("extraboard")
