"""Maps of a result.

Start at `scene`, which says what a map shows. `static_map` draws a scene with Matplotlib and
`web_map` with Leaflet; `saving` writes either. Both take their numbered facilities from
`facilities`, which has `palette` color them and `borders` find where their catchments meet.

Any other picture can build on what needs no scene: `sheet` is a static map to draw on, `page` a
web map with its `tiles`, and `figures` has what a map shares with a chart.
"""
