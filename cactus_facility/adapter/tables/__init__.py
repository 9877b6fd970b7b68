"""Tables of demand, sites and land, read and checked. Nothing here puts a row on a road.

Start at `demand` or `sites`. Both take the same steps:

1. `opening` makes a `table` of any source: of `text` after its `decoding`, of the `sheets` in
   `workbooks`, or of a GIS layer. `headers` finds the table among titles, units and notes.
2. `columns` decides what each column means, and `numbers` reads its numbers.
3. `placing` finds the columns that place the rows. `shapes` reads them, with `place_text` for a
   place that is written as text, into the `Places` of `row_geometry`.
4. For demand, `ids` groups the rows into points, `probabilities` checks those, and `oversights`
   tells of columns that went unused. `labels` decides when two ids or names are the same.
"""
