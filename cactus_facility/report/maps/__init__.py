"""Maps of a result.

Start at `drawing`, whose layers say how the rows of a result's tables look. `plan_map` lists the
layers of a plan, in the colors of `palette`, and `check_map` those of a check. Three things follow
that one list: `static_map` with Matplotlib, `web_map` with Leaflet over some `tiles`, and the
styles of a GeoPackage. `figures` has what a static map shares with a chart.
"""
