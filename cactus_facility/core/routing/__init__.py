"""Shortest paths between positions on edges.

Start at `paths`, for single searches; `routes` gives their legs, and `corridor` confines them.
`cost_tables` gives many-to-many costs through the contraction `hierarchy` of `links`. `reach` finds
the sites from which all demand can be reached.
"""
