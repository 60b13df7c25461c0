"""Private. Finds where drivers may change, and cuts blocks into pieces of work."""
