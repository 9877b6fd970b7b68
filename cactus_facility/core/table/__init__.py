"""The sparse table on which sums of losses are minimized. Start at `cell_table`.

`loss` says what a cost is worth to a point, and `limits` how far its costs are followed. The rows
are `cells` of sites, which can be split. The columns are points, or for a long log `groups` of
them. `gains` computes the entries.
"""
