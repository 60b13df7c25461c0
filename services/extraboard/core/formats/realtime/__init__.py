"""Private. GTFS-Realtime, in and out, and the messages that drivers and vehicles send."""
