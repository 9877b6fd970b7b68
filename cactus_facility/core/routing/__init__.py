"""Shortest paths between positions on edges.

Contents
--------
paths
    Start here: single searches, and `Targets`, the positions that they lead to.
routes
    The stretches that a shortest path runs along.
reach
    The sites from which all demand can be reached.
corridor
    Many searches whose results are needed at a few nodes only, by A*.
hierarchy, links
    A contraction hierarchy, and the roads and shortcuts that it is built from.
cost_tables
    Costs from many nodes to many targets, by way of the hierarchy.

An *arc* is one open direction of an edge. A search gives the cost of every node, and a position's
cost follows from those of its edge's ends. ``d(a, b)`` is the cost from a to b, and ``inf`` where
there is no way. What depends on the network alone is computed once, and kept while that lives.
"""
