"""Any source of roads as `Streets`: lines between junctions, with a direction and attributes.

Start at `reading`, which picks the reader: `osm`, `graphs` or `layers` (with `junctions`). `rules`
reads OpenStreetMap's access and one-way tags. `speeds` and `costs` give each street its cost.
"""

# A pickle made by an earlier release looks for its classes here.
from cactus_facility.adapter.roads.streets import Roads, Streets

__all__ = ["Roads", "Streets"]
