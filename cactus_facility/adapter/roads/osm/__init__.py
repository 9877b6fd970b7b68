"""OpenStreetMap data as streets.

`files` reads PBF and XML, and `overpass` the JSON of the Overpass API, which `place` downloads.
Each gives an `Extract`, and `ways` turns that into streets by the road rules.
"""
