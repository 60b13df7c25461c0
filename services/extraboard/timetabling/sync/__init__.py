"""Choosing departure times so that trips meet: the problem as arrays, and its solvers.

`problem` states it, `periods` makes its lines from headways, `solver.solve` solves it, and `front.pareto_front` trades
it against the vehicles of `fleet`.
"""
