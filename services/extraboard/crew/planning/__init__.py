"""Private. Column generation, diving and neighbourhood search for the duties of a first plan."""
