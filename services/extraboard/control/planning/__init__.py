"""Private. A scheduler's work: feeds, scenarios, and the progress of plans."""
