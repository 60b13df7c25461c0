"""Private. Owns the store and the state of each cascade."""
