"""Private. What the services share."""
