"""Maps of a result.

Start at `scene`, which says what a map shows. `static_map` draws a scene with Matplotlib and
`web_map` with Leaflet; `saving` writes either. Both take their numbered facilities from
`facilities`, which has `palette` color them and `borders` find where their catchments meet.

Any other picture can build on what needs no scene: `sheet` is a static map to draw on, with its
`legend`, and `page` a web map, with its `tiles`. `meridian` keeps either in one piece at 180
degrees, and `figures` has what a map shares with a chart. The maps of `check` are built so:
`check_scene` says what they show, and `check_sheet` and `check_page` draw it.
"""
