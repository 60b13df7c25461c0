"""Benchmarks of the product's own engines. Private."""
