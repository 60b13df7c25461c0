"""Private. The extraboard command, which puts the services together."""
