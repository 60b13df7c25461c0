"""Private. Routes on-demand buses for booked riders."""
