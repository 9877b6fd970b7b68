"""Many solves on one road network.

Start at `solving`, which holds `study`. `scenarios` opens its tables, `workers` shares the roads
among processes, and `comparison` finds the regret and the robust plan. `tradeoffs` holds
`tradeoff`, which solves one demand for several numbers of facilities.
"""
