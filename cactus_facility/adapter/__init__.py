"""From the user's roads and tables to the arrays that the core solves.

`roads` turns any road source into `Streets`, and `matrix_roads` a table of costs. `tables` turns
any table into checked rows, and `snapping` puts those on the streets. Start at `setting`. It joins
them under the `options` of a call; `quantities` reads those with a unit. `cactus_graph` gives a
cactus back in the roads' labels. `files`, `projection`, `centerlines` and `aliases` serve them all.
"""
