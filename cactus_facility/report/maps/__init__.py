"""Maps of a result.

Start at `drawing`, which describes any map as a list of layers. `scene` makes the drawing of a plan
and `check_scene` that of a check. `static_map` draws either with Matplotlib, and `web_map` with
Leaflet over some `tiles`; `saving` writes them.

`facilities` numbers the facilities and has `palette` color them, for the maps and for the styles of
a GeoPackage alike. `figures` has what a static map shares with a chart.
"""
