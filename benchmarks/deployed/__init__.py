"""Executes the chart and the Compose file without a container engine: each container is a process on loopback."""

from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
