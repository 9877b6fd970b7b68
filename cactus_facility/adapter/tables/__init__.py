"""Tables of demand, sites and land, read and checked. Nothing here puts a row on a road.

Start at `demand`. `opening` makes a table of any file, `columns` decides what each column means,
`numbers` reads its numbers, and `row_geometry` where each row says that it is.
"""
