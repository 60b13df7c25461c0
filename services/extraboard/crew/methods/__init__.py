"""Private. Published methods of planning duties, which `[crew] method` selects by name."""
