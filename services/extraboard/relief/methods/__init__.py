"""Private. The published ways of choosing reliefs, and a control."""
