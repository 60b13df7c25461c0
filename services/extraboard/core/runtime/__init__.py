"""Private. What turns an engine into a service: bus, gRPC, clock, health and metrics."""
