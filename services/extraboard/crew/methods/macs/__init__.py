"""Private. MACS+ (Vermeulen, 2011), which builds on the multiple ant colony system of de Jong and Wiering (2001).

An `ant` walks through the `network` of tasks, choosing among its `options` by visibility and `pheromone`. One ant of
each driver's colony takes part in a `schedule`, and the `colonies` learn from the best. The `roster` says which drivers
set out, and `method` sends out one squad of them after another. Equation numbers are those of the thesis.
"""
