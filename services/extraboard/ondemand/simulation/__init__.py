"""Simulated days of on-demand service and of fixed routes, for the same riders."""
