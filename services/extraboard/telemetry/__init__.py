"""Private. Follows the fleet, and finds the trouble that is coming. Only `service` and `hosts` know of transport."""
