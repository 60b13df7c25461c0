"""Vehicle scheduling with several depots and vehicle types, on arrays. See `problem` and `solver`."""
