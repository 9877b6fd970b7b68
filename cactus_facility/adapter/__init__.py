"""From the user's roads and tables to the arrays that the core solves.

`roads` turns any road source into `Streets`, `tables` turns any table into checked rows, and
`snapping` puts those rows on the streets. Start at `setting`, which joins the three under the
`options` of a call; `quantities` reads those with a unit. `cactus_graph` gives a cactus back in the
roads' labels. `files`, `projection`, `centerlines` and the types in `aliases` serve them all.
"""
