"""A first plan's blocks.

`posing` states the day as `tables`. `chaining` solves all that a flow can express, on the networks of `network`, and
`refining` anneals the answer for what depends on a vehicle's whole day, which `walking` judges. `shifting` moves
departures within their windows. `drafting` puts those steps together, and `shortfall` explains the trips left.
"""
