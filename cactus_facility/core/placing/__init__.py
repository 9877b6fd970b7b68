"""Where facilities may stand, and quick ways to place them. The searches build on these.

`site_graph` cuts the permitted roads into places and segments. `scorer` scores the many plans that
a search tries, `own_sites` knows the best that each point could get, and `placer` makes a first
plan and makes the most of each facility in the last. None of them knows capacities or closures.
"""
