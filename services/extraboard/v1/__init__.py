"""Private. Generated from protos/ by `make protos`; other programs generate their own stubs."""
