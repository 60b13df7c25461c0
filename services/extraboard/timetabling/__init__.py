"""Private. Applies a disruption's facts and says how far each trip may move."""
