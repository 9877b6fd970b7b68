"""The streets that cannot be entered from the land beside them: motorways, tunnels and ferries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cactus_facility.adapter.roads.attributes import has_value, is_merged, map_values
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Bools, Floats, Ints

_MOTORWAYS = {"motorway", "motorway_link"}
_UNSET = {"no", "false", "f", "n", "0", "0.0"}
_NO_TUNNEL = _UNSET | {"building_passage"}
_LONG = 200.0
"""A merged street of more metres than this is not taken for the tunnel or motorway that it has."""


@dataclass(frozen=True)
class StreetKinds:
    """For each street, whether it is of a kind. A motorway may be a tunnel too."""

    motorway: Bools
    tunnel: Bools
    ferry: Bools

    @classmethod
    def of(cls, streets: Streets) -> "StreetKinds":
        """The kinds of some streets, found once."""
        return streets.remember("kinds", lambda: cls._read(streets))

    @classmethod
    def _read(cls, streets: Streets) -> "StreetKinds":
        arcs, arc = streets.arcs, streets.arc
        is_long = streets.lines.span > _LONG if streets.lines else np.ones(len(arc), dtype=bool)

        motorway = has_value(arcs, "highway", _MOTORWAYS)[arc]
        if motorway.any():
            motorway &= ~is_long | map_values(arcs, "highway", _MOTORWAYS.issuperset)[arc]

        # Merging keeps a tag that any of the ways had, so most of such a street may be in the open.
        tunnel = map_values(arcs, "tunnel", lambda values: any(map(_is_tunnel, values)))[arc]
        if tunnel.any():
            throughout = map_values(arcs, "tunnel", lambda values: all(map(_is_tunnel, values)))
            tunnel &= ~is_long | (throughout & ~is_merged(arcs))[arc]
        return cls(motorway, tunnel, has_value(arcs, "route", {"ferry"})[arc])

    @cached_property
    def accessible(self) -> Bools:
        """Which streets are of none of these kinds."""
        return ~(self.motorway | self.tunnel | self.ferry)


def kind_at(streets: Streets, street: Ints, fraction: Floats) -> NDArray[np.str_]:
    """For each position "ferry", "tunnel", "motorway", or "" on an ordinary street.

    A junction of several kinds takes the last of them in this order.
    """
    kinds, node = StreetKinds.of(streets), streets.end_node(street, fraction)

    def only_on(of_kind: Bools) -> Bools:
        other, _ = streets.node_positions(node, np.flatnonzero(~of_kind))
        return of_kind[street] & (other < 0)

    cases = [only_on(kinds.ferry), only_on(kinds.ferry | kinds.tunnel), only_on(~kinds.accessible)]
    kind = np.select(cases, ["ferry", "tunnel", "motorway"], "")
    return np.where(np.isin(node, bare_terminals(streets)), "", kind)


def bare_terminals(streets: Streets) -> Ints:
    """The nodes at which a ferry ends and nothing goes on. Where ferries meet may be at sea."""

    def compute() -> Ints:
        ends, ferry = np.append(streets.u, streets.v), np.tile(StreetKinds.of(streets).ferry, 2)
        return np.asarray(ends[ferry & (np.bincount(ends)[ends] == 1)])

    return streets.remember("bare terminals", compute)


def is_set(values: list[str]) -> bool:
    """Whether a cell such as ``bridge`` says anything but no."""
    return any(value.lower() not in _UNSET for value in values)


def _is_tunnel(value: str) -> bool:
    return value.lower() not in _NO_TUNNEL
