"""Serving every point within a radius, which few of the points decide.

Start at `center`, the center of several facilities, or `full_cover`, the fewest that cover all.
Both ask `active_points` whether so many facilities will do, and `bracket` chooses what to ask next.
`cost_table` holds what the active points cost from every place, `patterns` lists the sets of them
that one site can cover, and `set_cover` chooses among those. `thinning` shrinks large zones.
docs/several.md explains the method.
"""
