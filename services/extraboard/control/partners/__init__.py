"""Grants, protected connections, and the holds that agencies ask of each other."""
