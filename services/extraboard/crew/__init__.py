"""Private. Joins pieces of work into legal duties."""
