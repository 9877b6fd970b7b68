"""Results on disk, written so that nothing the user had is lost.

Start at `export`, which picks the format. `geopackage` keeps other people's layers, `record` says
what produced a result, and `cactus` writes the cactus graph.
"""
