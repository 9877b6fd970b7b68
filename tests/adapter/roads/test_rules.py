import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cactus_facility.adapter.roads import rules
from cactus_facility.adapter.roads.passages import passages
from cactus_facility.adapter.roads.rules import MODES, passage, stops
from tests.adapter.roads.shortcut import tags_of


def arrows(tags, mode):
    along, against, reason = passage({"highway": "residential"} | tags, mode)
    return "" if reason else "<" * against + ">" * along


@pytest.mark.parametrize(
    ("tags", "drive", "bike", "walk"),
    [
        ("", "<>", "<>", "<>"),
        ("oneway=yes", ">", ">", "<>"),
        ("oneway=-1", "<", "<", "<>"),
        ("oneway=alternating", "<>", "<>", "<>"),
        ("oneway=reversible", "", "", "<>"),
        ("junction=roundabout", ">", ">", "<>"),
        ("junction=roundabout oneway=no", "<>", "<>", "<>"),
        ("oneway=yes oneway:bicycle=no", ">", "<>", "<>"),
        ("oneway=yes cycleway=opposite_lane", ">", "<>", "<>"),
        ("motor_vehicle:backward=no", ">", "<>", "<>"),
        ("highway=motorway", ">", "", ""),
        ("highway=trunk motorroad=yes", "<>", "", ""),
        ("access=private", "", "", ""),
        ("access=residents", "", "", ""),
        ("motor_vehicle=no motor_vehicle:forward=yes", ">", "<>", "<>"),
        ("access=no vehicle:backward=yes", "<", "<", ""),
        ("motorcar=no vehicle:forward=yes", "", "<>", "<>"),
        ("oneway=-1 access=no access:forward=yes", "", "", ">"),
        ("access=destination", "<>", "<>", "<>"),
        ("access=no motorcar=yes", "<>", "", ""),
        ("vehicle=no bicycle=yes", "", "<>", "<>"),
        ("motor_vehicle=agricultural;forestry", "", "<>", "<>"),
        ("highway=footway bicycle=designated", "", "<>", "<>"),
        ("highway=footway motor_vehicle=destination", "", "", "<>"),
        ("highway=cycleway", "", "<>", ""),
        ("highway=service", "", "<>", "<>"),
        ("highway=pedestrian area=yes", "", "", "<>"),
        ("highway=construction access=yes", "", "", ""),
        ("highway=pedestrian area=yes bicycle=yes", "", "<>", "<>"),
        ("motor_vehicle=delivery", "", "<>", "<>"),
        ("motorcar=taxi", "", "<>", "<>"),
        ("access=restricted", "", "", ""),
        ("access=no motor_vehicle=unknown", "", "", ""),
        ("access=unknown", "<>", "<>", "<>"),
        ("motor_vehicle=private;destination", "<>", "<>", "<>"),
        ("access=no motor_vehicle=customers", "<>", "", ""),
        ("highway=service motor_vehicle=customers", "", "<>", "<>"),
        ("highway=service motor_vehicle=yes", "<>", "<>", "<>"),
        ("smoothness=impassable", "", "", "<>"),
        ("impassable=yes", "", "", ""),
        ("oneway=yes bicycle:backward=yes", ">", "<>", "<>"),
        ("oneway=yes cycleway:right:oneway=no", ">", "<>", "<>"),
        ("oneway=yes cycleway:left:oneway=-1", ">", "<>", "<>"),
        ("oneway=yes cycleway:right:oneway=yes", ">", ">", "<>"),
        ("oneway=-1 cycleway:left:oneway=yes", "<", "<>", "<>"),
        ("oneway:foot=yes", "<>", "<>", ">"),
        ("highway=footway bicycle=dismount", "", "<>", "<>"),
        ("highway=platform", "", "", "<>"),
        ("highway=ferry", "<>", "<>", "<>"),
        ("highway=ferry foot=yes", "", "<>", "<>"),
        ("highway=ferry foot=yes hgv=yes", "<>", "<>", "<>"),
        ("highway=ferry motorcar=no bicycle=no", "", "", "<>"),
    ],
)
def test_access_and_one_way_tags(tags, drive, bike, walk):
    assert [arrows(tags_of(tags), mode) for mode in ("drive", "bike", "walk")] == [
        drive,
        bike,
        walk,
    ]


def test_a_list_with_spaces():
    assert arrows({"motor_vehicle": "agricultural; forestry"}, "drive") == ""
    assert arrows({"motor_vehicle": "agricultural; destination"}, "drive") == "<>"


@pytest.mark.parametrize(
    ("tags", "emergency", "everyone"),
    [
        ("access=no", "", "<>"),
        ("access=no emergency=yes", "<>", "<>"),
        ("access=private", "<>", "<>"),
        ("emergency=no", "", "<>"),
        ("highway=service", "<>", "<>"),
        ("highway=service service=emergency_access access=no", "<>", "<>"),
        ("highway=busway access=no", "<>", "<>"),
        ("access=no psv=yes", "<>", "<>"),
        ("highway=pedestrian", "", "<>"),
        ("highway=pedestrian motor_vehicle=delivery", "", "<>"),
        ("highway=track motor_vehicle=agricultural", "", "<>"),
        ("highway=track motor_vehicle=emergency", "<>", "<>"),
        ("motor_vehicle=agricultural", "<>", "<>"),
        ("access=residents", "<>", "<>"),
        ("access=no emergency:backward=yes", "<", "<>"),
        ("highway=cycleway emergency=yes", "<>", "<>"),
        ("highway=footway access=private", "", "<>"),
        ("highway=steps emergency=yes", "", "<>"),
        ("oneway=yes", ">", ">"),
        ("oneway=yes oneway:emergency=no", "<>", ">"),
        ("highway=proposed emergency=yes", "", ""),
    ],
)
def test_the_modes_that_open_more(tags, emergency, everyone):
    assert [arrows(tags_of(tags), mode) for mode in ("emergency", "all")] == [emergency, everyone]


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ("barrier=bollard", "drive emergency"),
        ("barrier=bollard bollard=removable", "drive"),
        ("barrier=bollard bollard=rising", ""),
        ("barrier=bollard bollard=rising motor_vehicle=no", "drive"),
        ("barrier=block emergency=yes", "drive"),
        ("barrier=bollard motor_vehicle=yes", ""),
        ("barrier=cycle_barrier bicycle=no", "drive bike emergency"),
        ("barrier=fence", "drive bike walk emergency"),
        ("barrier=gate", ""),
        ("barrier=swing_gate", ""),
        ("barrier=yes", "drive emergency"),
        ("barrier=guard_rail", "drive emergency"),
        ("barrier=yes access=yes", ""),
        ("barrier=kerb", "drive emergency"),
        ("barrier=kerb kerb=lowered", ""),
        ("barrier=kerb highway=crossing", ""),
        ("barrier=toll_booth", ""),
        ("barrier=gate access=private foot=yes", "drive bike emergency"),
        ("barrier=gate locked=yes", "drive bike walk emergency"),
    ],
)
def test_barriers(tags, stopped):
    assert [mode for mode in MODES if stops(tags_of(tags), mode)] == stopped.split()


VALUES = ["yes", "no", "-1", "private", "destination", "opposite", "roundabout", "impassable"]
WAYS = st.builds(
    lambda highway, others: others | {"highway": highway},
    st.sampled_from([*sorted(rules.ROAD_CLASSES), "proposed"]),
    st.dictionaries(st.sampled_from(rules.RULE_KEYS), st.sampled_from(VALUES), max_size=4),
)


@settings(max_examples=40)
@given(st.lists(WAYS, min_size=1, max_size=6), st.sampled_from(MODES))
def test_a_table_is_judged_as_its_rows_are(ways, mode):
    judged = passages(pd.DataFrame(ways * 2), mode)
    assert list(zip(*judged, strict=True)) == [passage(tags, mode) for tags in ways * 2]
