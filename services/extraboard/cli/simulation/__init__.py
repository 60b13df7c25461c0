"""Whole days of incidents, played against a plan with and without repair."""
