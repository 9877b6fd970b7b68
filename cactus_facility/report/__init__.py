"""Results as tables, sentences, maps and files.

Start at `solution` or `study`, which hold what the user gets. `frames` makes their tables and
`summary` their text; `maps` draws them and `files` writes them.
"""
