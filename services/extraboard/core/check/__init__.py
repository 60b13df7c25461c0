"""Private. Judges any plan and names each violation, with no code from the solvers."""
