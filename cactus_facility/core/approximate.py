"""The center of a cactus that stands in for the network, scored on the network itself."""

import math
import time

import numpy as np

from cactus_facility.core.arrays import Floats
from cactus_facility.core.cactus.spanning import Cactus, extracted_cactus, spanning_cactus
from cactus_facility.core.exact.bounds import Bounds, floor_terms
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Center, Network, Position, Progress
from cactus_facility.core.routing.corridor import Corridor
from cactus_facility.core.routing.paths import Targets, search_from, undirected

_ROUNDS = 12
_SEARCHES_A_BOUND = 8
_GOOD_ENOUGH = 0.005


def approximate_center(
    network: Network,
    locations: Locations,
    *,
    deadline: float = math.inf,
    progress: Progress | None = None,
) -> tuple[Center, Cactus]:
    """Solve a cactus of a strongly connected network; return the true radius and a lower bound.

    A spanning cactus is only true to the network near its root. So each of a fixed number of rounds
    roots one where the lower bound is lowest, and follows the answers while they improve.
    """
    flat = undirected(network)
    extracted = extracted_cactus(flat, locations)
    if extracted:
        edges = extracted.parts.edge
        if np.array_equal(network.cost[edges], network.reverse_cost[edges]):
            return extracted.center(), extracted

    scorer = _Scorer(network, locations)
    root, answers = Position(int(locations.edge[0]), float(locations.fraction[0])), []
    for _ in range(_ROUNDS):
        radius = scorer.score(root)
        while True:
            cactus = spanning_cactus(flat, locations, root)
            center = cactus.center()
            site = Position(center.edge, center.fraction)
            previous, radius = radius, scorer.score(site)
            # The cactus ignores one-way streets, so its center can be worse than its root.
            answers.append(
                (radius, site, cactus) if radius <= previous else (previous, root, cactus)
            )
            root = site
            if progress:
                progress(scorer.floor, scorer.radius)
            done = (
                scorer.floor >= scorer.radius * (1 - _GOOD_ENOUGH) or time.monotonic() >= deadline
            )
            if done or radius >= previous * (1 - _GOOD_ENOUGH):
                break
        answers = [min(answers, key=lambda answer: answer[0])]
        if done:
            break
        root = scorer.next_root()
    radius, site, cactus = answers[0]
    return Center(*site, radius, scorer.floor), cactus


class _Scorer:
    """Scores sites on the whole network, and bounds the radius by whom they serve worst."""

    def __init__(self, network: Network, locations: Locations) -> None:
        self._network, self._locations = network, locations
        self._targets = Targets.on(network, locations.edge, locations.fraction)
        self._corridor = Corridor(network, self._targets)
        self._views: list[Floats] = []
        self._bounded_exactly: set[int] = set()
        instance = Instance(network, locations)
        self.bounds = Bounds(instance, locations, instance.stretches)
        self.radius = math.inf

    @property
    def floor(self) -> float:
        return float(self.bounds.floor.min(initial=self.radius))

    def next_root(self) -> Position:
        """Where the bound is lowest, on an edge not yet tried: a weak bound stays the lowest."""
        bounds = self.bounds
        row = np.lexsort((bounds.floor, bounds.visits))[0]
        bounds.visits[row] += 1
        return Position(int(bounds.open.edge[row]), float(bounds.where[row]))

    def score(self, site: Position) -> float:
        network, locations = self._network, self._locations
        cost = self._targets.costs_from(network, site, search_from(network, site))
        self._views = [*self._views[-_SEARCHES_A_BOUND:], cost]
        weighted = locations.weighted(cost) + locations.access
        point, radius = int(np.argmax(weighted)), float(weighted.max())
        self.radius = min(self.radius, radius)
        if point not in self._bounded_exactly:
            if locations.size[point] <= _SEARCHES_A_BOUND:
                self._bounded_exactly.add(point)
            terms = floor_terms(self._corridor, locations, point, self._views, _SEARCHES_A_BOUND)
            self.bounds.tighten(point, sum(terms, np.zeros(network.node_count)), self.radius)
        return radius
