"""The least sum of losses: the median and coverage, and all that closes or has a capacity.

docs/several.md explains the method. Start at `objectives`, which puts each objective to a `search`
on a sparse table, from a `first_plan` to its `tidying`.

The `bound` comes from `prices`, and the `best_plan` from local search: `swaps`, or `relocation`
where facilities have capacities. The integer programs for those two cases are in `benders` and
`allocation`.
"""
