"""The sparse table on which sums of losses are minimized. Start at `cell_table`.

`loss` says what a cost is worth to a point, and `cost_limits` how far its costs are followed. The
rows are `site_cells`, which can be split. The columns are points, or for a long log `point_groups`.
`gains` computes the entries.
"""
