"""OpenStreetMap data as streets.

`files` reads PBF and XML, and `overpass` the JSON of the Overpass API, which `place` downloads.
Both go through `extract`, and `ways` turns the result into streets by the road rules.
"""
