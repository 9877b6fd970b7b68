"""The least sum of losses: the median and coverage, and all that closes or has a capacity.

docs/several.md explains the method. Start at `objectives`, which puts each objective to a `search`.

`loss` says what a cost is worth. `cells` groups the endless sites into cells that can be split,
and `gains` computes the sparse table of what each cell can do for the points near it. On that
table `prices` finds the bound, `swaps` and `relocation` improve the plan, and `benders` and
`allocation` hold the integer programs, without and with capacities. `folding` shrinks a long log.
"""
