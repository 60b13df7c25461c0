"""Extraboard plans a transit agency's service day and repairs the plan when the day goes wrong.

    plan = extraboard.plan("gtfs.zip", date="2026-03-04")
    later = extraboard.repair(plan, {"at": "13:05", "events": [{"type": "breakdown", "vehicle_id": "V1"}]})
    extraboard.tables(later)["trips"]

The names in ``__all__`` are the whole public Python interface, which docs/python.md describes. Every subpackage is
private and may change in any release.
"""

from importlib import import_module as _import_module
from importlib.metadata import version as _version
from typing import TYPE_CHECKING

__all__ = ["Error", "Plan", "__version__", "check", "load", "plan", "repair", "tables"]

__version__ = _version("extraboard")

if TYPE_CHECKING:
    from extraboard._api import Error, Plan, check, load, plan, repair, tables
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'extraboard' has no attribute {name!r}")
        return getattr(_import_module("extraboard._api"), name)

    def __dir__() -> list[str]:
        return __all__
