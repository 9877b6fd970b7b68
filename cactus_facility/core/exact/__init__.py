"""One facility on any network, proven by lower bounds on every edge.

Start at `branch_and_bound`. `bounds` keeps a lower bound for each stretch of road, and `profiles`
gives exact costs along an edge. `region` finds all near-optimal sites, within a rough `outline`.
"""
