"""What the on-demand service adds to /metrics."""

from prometheus_client import Counter, Histogram

RIDES = Counter("extraboard_ondemand_requests", "Quotes and bookings, by their answer.", ["kind", "outcome"])
SECONDS = Histogram(
    "extraboard_ondemand_seconds",
    "Time to answer a quote or a booking, storing included.",
    ["kind"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
)
RACES = Counter("extraboard_ondemand_races", "Changes worked out again because another was stored first.")
SAVED = Counter("extraboard_ondemand_saved_seconds", "Driving time saved by improving routes.")
BRIDGES = Counter("extraboard_ondemand_bridges", "Bridges that reached a state.", ["state"])
