"""Several facilities, and the objectives beside the center. docs/several.md explains the methods.

Start at `solving`, which takes a `goal` to one of `center`, `median`, `coverage` and `fewest`.

All four stand on the same ground. `service` scores a plan, `own_sites` knows the best that each
point could get, and `placing` makes the most of each facility. `site_graph` cuts the permitted
roads into places, `cost_table` holds what points cost from those, and `patterns` lists the sets of
points that one site can cover. `merging` shrinks demand that is too large for a table.

A radius, or a standard for all, is a question of `covering` the deciding points: `set_cover`
answers it, and `bracket` chooses the next one. A mean is a sum over all points, and by the
`coverage_model` so is a share: `lagrangian` bounds it, `interchange` improves the plan, and
`benders` finishes the proof.

`highs` runs the linear and integer programs, and `clock` stops everything on time.
"""
