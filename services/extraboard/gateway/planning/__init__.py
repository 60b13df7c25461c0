"""Private. The routes of a scheduler's work."""
