"""Results on disk, written so that nothing the user had is lost.

Start at `export`, which checks the path and picks the format. Every file begins in `drafts`, which
`signals` cleans up after and `room` explains the failure of.

- `one_layer` writes CSV, Parquet and GeoJSON, and `shapefile` and `geopackage` their own formats.
  `gdal` is their way to GDAL, and `columns` fits a table's names and types to a file.
- `merging` moves new layers into a GeoPackage that exists, under SQLite's lock.
- `record` says what produced a result, and `cactus` writes the cactus graph.
"""
