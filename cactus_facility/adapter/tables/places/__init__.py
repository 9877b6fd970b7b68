"""From the columns of a table to the places of its rows.

`placed_rows` chooses the columns and finds the faulty rows. `shapes` reads those columns, with
`place_text` for a place that is written as text.
"""
