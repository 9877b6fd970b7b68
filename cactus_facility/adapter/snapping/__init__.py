"""Rows of a table as positions on the connected part of the roads.

Start at `snapped_rows`, which `demand` and `sites` both use. A point is snapped in `nearest`, a
polygon in `polygons`, and a row that names a node or an edge in `node_labels`. `component` chooses
the streets that can all reach each other.
"""
