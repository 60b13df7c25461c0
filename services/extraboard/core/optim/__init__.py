"""Private. Solver parts that more than one engine uses."""
