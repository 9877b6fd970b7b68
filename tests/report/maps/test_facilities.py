from itertools import combinations, permutations

import numpy as np
import pytest
import shapely

import cactus_facility as cf
from cactus_facility.report.maps.borders import find_borders
from cactus_facility.report.maps.facilities import FacilityKey
from cactus_facility.report.maps.palette import PALETTE, contrasting_colors, differences, ink_on
from cactus_facility.report.maps.scene import COLORS
from tests.builders import scatter, town
from tests.report.maps.scenes import plan


def least_difference(colors, pairs):
    index = np.array([PALETTE.index(color) for color in colors])
    return differences()[*index[np.array(pairs)].T].min()


def test_red_and_green_count_as_alike():
    red, green, light_blue = map(PALETTE.index, ("#cc3333", "#776600", "#56b4e9"))
    assert differences()[red, green] < 0.1 < 0.2 < differences()[red, light_blue]


def test_twenty_facilities_have_twenty_colors_and_touching_ones_differ_clearly():
    scene = plan(20)
    colors = [site.color for site in FacilityKey(scene).sites]
    assert len(set(colors)) == 20
    streets = scene.catchments.dissolve("facility").geometry
    touching = [
        (a - 1, b - 1) for a, b in combinations(streets.index, 2) if streets[a].touches(streets[b])
    ]
    assert least_difference(colors, touching) > 0.08 > least_difference(PALETTE, touching)


def test_few_facilities_get_nearly_the_best_colors_that_there_are():
    chain = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
    best = max(least_difference(order, chain) for order in permutations(PALETTE[:6]))
    assert least_difference(contrasting_colors(6, np.array(chain)), chain) > 0.9 * best


def test_more_facilities_than_colors_repeat_none_among_neighbors():
    grid = np.arange(64).reshape(8, 8)
    pairs = [*zip(grid[:-1].flat, grid[1:].flat, strict=True)]
    pairs += zip(grid.T[:-1].flat, grid.T[1:].flat, strict=True)
    assert least_difference(contrasting_colors(64, np.array(pairs)), pairs) > 0.1


def test_numbers_are_light_on_dark_colors():
    assert [ink_on(color) for color in ("#442299", "#e69f00")] == ["white", "black"]


def test_a_border_runs_where_the_facility_changes():
    halves = [[(x, y), (x + 50, y)] for x in (0, 50, 100) for y in range(0, 151, 5)]
    facility = np.repeat([1, 2, -1], len(halves) // 3)
    borders = find_borders(shapely.linestrings(halves), facility, np.array([0, 0, 150, 150.0]))
    assert sorted(map(sorted, borders.neighbors.tolist())) == [[-1, 2], [1, 2]]
    assert set(shapely.get_coordinates(borders.lines)[:, 0].round()) == {50, 100}


def test_streets_far_beyond_the_map_cost_nothing_and_a_speck_gets_no_border():
    streets = shapely.linestrings([[(-1e12, 0.5), (0.5, 0.5)], [(0.5, 0.5), (1e12, 0.5)]])
    box = np.array([0, 0, 1, 1.0])
    assert len(find_borders(streets, np.array([1, 2]), box).lines) == 1
    grid = [[(0, y), (1, y)] for y in np.linspace(0, 1, 300)]
    streets = shapely.linestrings([*grid, [(0.5, 0.5), (0.501, 0.5)]])
    assert len(find_borders(streets, np.append(np.ones(300, int), 2), box).lines) == 0


def test_existing_facilities_are_numbered_only_where_nothing_is_new():
    today, planned = FacilityKey(plan(0, stations=3)), FacilityKey(plan(1, stations=3))
    assert [(site.number, site.name) for site in today.sites] == [
        (n + 1, f"Post {n}") for n in range(3)
    ]
    assert sum(site.share for site in today.sites) == pytest.approx(1)
    (new,) = planned.sites
    streets = plan(1, stations=3).catchments
    expected = np.where(streets["facility"] == 1, new.color, COLORS["served_before"])
    assert planned.colors(streets, "red") == expected.tolist()


def test_an_exported_plan_is_not_keyed_by_bare_numbers():
    roads, demand = town(4), scatter(10, 1, 4)
    earlier = cf.locate(roads, demand, facilities=2).center
    scene = cf.locate(roads, demand, facilities=0, existing=earlier)._scene(None)
    assert [site.name for site in FacilityKey(scene).sites] == ["Facility 1", "Facility 2"]


def test_a_share_is_of_the_weight():
    scene = plan(2)
    weight = scene.locations["weight"]
    share = weight[scene.locations["facility"] == 2].sum() / weight.sum()
    assert FacilityKey(scene).sites[1].share == pytest.approx(share)
