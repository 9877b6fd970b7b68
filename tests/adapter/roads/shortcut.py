"""Two places 1 km apart, with a short way between them that is under test, and a 3 km detour."""

from pathlib import Path

import networkx as nx
import numpy as np
import pyproj
import pytest

import cactus_facility as cf
from cactus_facility.adapter.roads.cost_options import streets_for_cost
from cactus_facility.adapter.roads.costs import street_costs
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.errors import collecting
from tests.builders import ORIGIN, UTM, lines, points

SHORT = [(0, 0), (1000, 0)]
DETOUR = [(0, 0), (0, 1000), (1000, 1000), (1000, 0)]
ENDS = points(*SHORT)
PLACES = {1: (0, 0), 2: (1000, 0), 3: (0, 1000), 4: (1000, 1000), 5: (500, 0)}
STREET = "highway=residential"
_TO_DEGREES = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True)


def costs(source, cost="length", speeds=None):
    """From west to east, and back."""
    read = streets(source)
    onward, back, *_ = street_costs(read, cost, "from_facility", speeds or {})
    network = nx.MultiDiGraph()
    network.add_weighted_edges_from(zip(read.u, read.v, onward, strict=True))
    network.add_weighted_edges_from(zip(read.v, read.u, back, strict=True))
    ends = read.lines.xy[np.append(read.lines.first[:-1], read.lines.first[1:] - 1)]
    places = np.add(SHORT, ORIGIN) if read.crs == UTM else [degrees(*xy) for xy in SHORT]
    west, east = (np.append(read.u, read.v)[np.hypot(*(ends - xy).T).argmin()] for xy in places)
    return [nx.dijkstra_path_length(network, *trip) for trip in ((west, east), (east, west))]


def arrows(source, **options):
    """The directions in which the short way is taken: '<>', '>', '<' or ''."""
    onward, back = costs(cf.read_roads(source, **options))
    assert {round(onward, -1), round(back, -1)} <= {1000, 3000}
    return "<" * int(back < 2000) + ">" * int(onward < 2000)


def seconds(*values):
    return pytest.approx(list(values), rel=1e-3)


def streets(source, **options):
    return streets_of(cf.read_roads(source, **options))


def notes(source, **options):
    return " ".join(streets(source, **options).notes)


def shortcut(**columns):
    """A layer. Each column has the short way's value, then the detour's, or one for both."""
    both = {name: v if isinstance(v, list) else [v, v] for name, v in columns.items()}
    return lines(SHORT, DETOUR, **both)


def tags_of(text):
    return dict(tag.split("=") for tag in text.split())


def degrees(x, y):
    return _TO_DEGREES.transform(x + ORIGIN[0], y + ORIGIN[1])


def node(number, place, tags="", extra=""):
    lon, lat = degrees(*place)
    return f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}" {extra}>{_xml(tags)}</node>'


def way(number, refs, tags=STREET, extra=""):
    nodes = "".join(f'<nd ref="{ref}"/>' for ref in refs)
    return f'<way id="{number}" {extra}>{nodes}{_xml(tags)}</way>'


def osm_file(*objects, middle="", encoding="utf-8"):
    """The detour and the nodes, with tags on the short way's middle, and further objects."""
    nodes = [node(n, place, middle if n == 5 else "") for n, place in PLACES.items()]
    body = "".join([*nodes, way(10, [1, 3, 4, 2]), *objects])
    Path("roads.osm").write_text(f'<osm version="0.6">{body}</osm>', encoding)
    return "roads.osm"


def short_way(tags=STREET, extra=""):
    return way(11, [1, 5, 2], tags, extra)


def _xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags_of(tags).items())


def notes_on_cost(source, *cost_options, **options):
    read = streets(source, **options)
    with collecting() as found:
        streets_for_cost(read, *cost_options)
    return " ".join(each.text for each in found)
