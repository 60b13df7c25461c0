"""Holds the API to what has been released. Private: `python -m contract` is for those who change the API."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
