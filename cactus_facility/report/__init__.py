"""Results as tables, sentences, maps and files.

Start at `solution`, `study` or `tradeoff`, which hold what the user gets. All are made from an
`answer`: a problem with its plan. `frames` and `service_areas` make the tables, and `text` the
sentences, which `summary` lays out. `scenes` says what `maps` draws, `chart` draws a trade-off, and
`files` writes them all. A large table goes there as a `point_layer`.

A `check` has no plan. Its tables come from `check_layers`, and its text from `check_summary`.
`progress` shows a run that is going on.
"""
