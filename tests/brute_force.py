"""The problem solved slowly in rational arithmetic. Shares no code with the package.

Edges are ``(u, v, cost, reverse cost or None)``. Points are ``(weight, locations)``, and a location
is ``(edge, fraction, probability)``. `access` has the cost between each location and its road, in
the order of the points, and `candidates` are ``(edge, fraction, cost between site and road)``.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product, repeat
from math import inf


class BruteForce:
    def __init__(self, edges, points, existing=(), access=None, candidates=()):
        self.edges = [
            (u, v, *(inf if c is None else Fraction(c) for c in costs)) for u, v, *costs in edges
        ]
        self.points = [
            (Fraction(w), [(e, Fraction(s), Fraction(p)) for e, s, p in places if p and w])
            for w, places in points
        ]
        ways = repeat(0) if access is None else map(Fraction, access)
        self.access = [
            sum(Fraction(w) * Fraction(p) * next(ways) for _, _, p in places)
            for w, places in points
        ]
        self.candidates = [(e, Fraction(t), Fraction(way)) for e, t, way in candidates]
        nodes = {end for edge in edges for end in edge[:2]}
        self.between = {(a, b): 0 if a == b else inf for a, b in product(nodes, nodes)}
        for u, v, cost, back in self.edges:
            self.between[u, v] = min(self.between[u, v], cost)
            self.between[v, u] = min(self.between[v, u], back)
        for via, a, b in product(nodes, nodes, nodes):
            self.between[a, b] = min(
                self.between[a, b], self.between[a, via] + self.between[via, b]
            )
        self.ways, self.slide = cache(self.ways), cache(self.slide)
        self.caps = [
            min((way + self.expected(point, e, Fraction(t)) for e, t in existing), default=inf)
            for point, way in zip(self.points, self.access, strict=True)
        ]

    def slide(self, edge, start, stop):
        _, _, cost, back = self.edges[edge]
        if start == stop:
            return 0
        return (stop - start) * cost if stop > start else (start - stop) * back

    def ways(self, edge, t, other, s):
        found = [
            self.slide(edge, t, out)
            + self.between[self.edges[edge][out], self.edges[other][into]]
            + self.slide(other, into, s)
            for out, into in product((0, 1), (0, 1))
        ]
        return [*found, self.slide(edge, t, s) if edge == other else inf]

    def expected(self, point, edge, t):
        weight, places = point
        return sum(weight * p * min(self.ways(edge, t, e, s)) for e, s, p in places)

    def door_to_door(self, edge, t):
        """Each point's weighted expected cost from a site, with the ways off the road."""
        to_road = min((way for e, s, way in self.candidates if (e, s) == (edge, t)), default=0)
        return [
            way
            + sum(point[0] * p * to_road for _, _, p in point[1])
            + self.expected(point, edge, t)
            for point, way in zip(self.points, self.access, strict=True)
        ]

    def radius_at(self, edge, t):
        return max(map(min, self.caps, self.door_to_door(edge, Fraction(t))))

    def turning_points(self, edge, start, stop):
        """Every fraction at which the radius may stop being linear."""
        places = [(e, s) for _, locations in self.points for e, s, _ in locations]
        cuts = {start, stop} | {s for e, s in places if e == edge and start < s < stop}
        for a, b in pairwise(sorted(cuts)):
            for e, s in set(places):
                cuts |= _crossings(lambda t, e=e, s=s: self.ways(edge, t, e, s), a, b)
        for a, b in pairwise(sorted(cuts)):
            cuts |= _crossings(lambda t: self.door_to_door(edge, t) + self.caps, a, b)
        return sorted(cuts)

    def optimum(self, sites=None):
        sites = [(edge, 0, 1) for edge in range(len(self.edges))] if sites is None else sites
        return min(
            self.radius_at(edge, t)
            for edge, start, stop in sites
            for t in self.turning_points(edge, Fraction(start), Fraction(stop))
        )


def _crossings(values, a, b):
    """Where any two of some functions, all linear strictly between a and b, cross there."""
    p, q = (2 * a + b) / 3, (a + 2 * b) / 3
    lines = {line for line in zip(values(p), values(q), strict=True) if inf not in line}
    found = set()
    for (f_p, f_q), (g_p, g_q) in combinations(lines, 2):
        if f_p - g_p != f_q - g_q:
            found.add(p + (q - p) * (f_p - g_p) / ((f_p - g_p) - (f_q - g_q)))
    return {t for t in found if a < t < b}
