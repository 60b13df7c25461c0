"""Private. What the relief and crew stages share of TRACS-II, the duty scheduler of the University of Leeds.

`build` lists legal duties, `covering` states the choice among them, and `relaxation` solves its linear programme.
"""
