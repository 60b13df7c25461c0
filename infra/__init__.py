"""A real Kafka and a real PostgreSQL on loopback, for development and tests. Not part of the product."""

from pathlib import Path

HOME = Path(__file__).resolve().parents[1] / ".infra"


class InfraError(Exception):
    """Something cannot be installed or started. The message says what to do."""
