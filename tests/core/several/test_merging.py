from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cactus_facility.core import Demand, Network, best_sites
from cactus_facility.core.several import clock, merging, own_sites
from cactus_facility.errors import noting
from tests.core.several.partitions import value_of
from tests.core.several.problems import assert_permitted, draw_problem, near, solved


def few_anchors(count):
    return patch.multiple(merging, MOST_ENTRIES=0, _ROUNDS=count)


@settings(max_examples=settings().max_examples // 4)
@given(st.data())
def test_merged_demand_keeps_the_value_and_the_bound_true(data):
    instance, reference, sites = draw_problem(data, connected=True)
    count, standard = data.draw(st.integers(1, 2)), data.draw(st.sampled_from([0.5, 1, 2, 3.5]))
    for objective, sign in ("median", 1), ("coverage", -1):
        with few_anchors(data.draw(st.integers(1, 4))):
            plan = solved(instance, objective, count, standard)
        assert value_of(reference.weighted, plan, objective, standard) == near(plan.value)
        assert sign * plan.bound <= sign * reference.optimum(objective, count, standard) + 1e-9
        assert_permitted(plan, sites)
    if (fewest := reference.optimum("fewest", None, standard, 0.5)) is not None:
        with few_anchors(2):
            plan = solved(instance, "fewest", None, standard, 0.5)
        assert plan.bound <= fewest <= plan.value
        assert value_of(reference.weighted, plan, "coverage", standard) >= 0.5


@settings(max_examples=settings().max_examples // 4)
@given(st.data())
def test_large_points_are_thinned_at_first_and_exact_in_the_end(data):
    instance, reference, _ = draw_problem(data, connected=True)
    all_are_large = patch.multiple(own_sites, _MANY_LOCATIONS=1, _SAMPLE=1)
    with all_are_large, patch.multiple(merging, _ANCHORS_A_POINT=1, _ROUNDS=1):
        plan = solved(instance, "center", 2)
    best = reference.optimum("center", 2)
    assert (plan.value, plan.bound) == (near(best), near(best))
    assert value_of(reference.weighted, plan, "center") == near(best)


def calls(*at):
    ones = [1] * len(at)
    return Network([0], [1], [100]), Demand(range(len(at)), [0] * len(at), at, ones, ones)


@pytest.mark.parametrize(("objective", "value"), [("median", 4), ("coverage", 0.8)])
def test_repeated_calls_merge_without_loss(objective, value):
    with few_anchors(3), noting() as notes:
        plan = best_sites(*calls(*[0, 0, 0.2, 1, 1] * 9), 2, objective=objective, standard=5)
    assert (plan.value, plan.bound, notes) == (near(value), near(value), [])


def test_a_gap_that_merging_causes_is_explained():
    with few_anchors(2), noting() as notes:
        plan = best_sites(*calls(0, 0.1, 0.2, 0.8, 0.9, 1), 2, objective="median")
    assert plan.bound < plan.value
    assert "6 locations were merged into 2" in notes[0]


def test_a_table_that_takes_too_long_gives_way_to_anchors():
    with patch.object(clock, "after", lambda _: 0.0):
        plan = best_sites(*calls(0, 0.1, 0.2, 0.8, 0.9, 1), 2, objective="median")
    assert (plan.value, plan.bound) == (near(40 / 6), near(40 / 6))
