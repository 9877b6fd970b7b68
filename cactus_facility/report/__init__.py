"""Results as tables, sentences, maps and files.

Start at `solution`, `study` or `tradeoff`, which hold what the user gets. All are made from an
`answer`: a problem with its plan. `frames`, `service`, `routes`, `catchments` and `region` make the
tables; `summary`, `solution_summary` and `remarks` the text; `maps` and `chart` the pictures; and
`files` writes them. A large table goes there as a `point_layer`.

A `check` has no plan. Its tables come from `check_layers`, and its text from `check_summary`.
`progress` shows a run that is going on.
"""
