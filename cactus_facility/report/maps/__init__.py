"""Maps of a result.

Start at `scene`, which says what a map shows. `static_map` draws it with Matplotlib, and `web_map`
with Leaflet.
"""
