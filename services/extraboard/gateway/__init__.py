"""Private. The only public door: HTTP in, gRPC out."""
