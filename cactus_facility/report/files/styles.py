"""How QGIS is to draw each layer of a result, so that a GeoPackage opens like our own map."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from cactus_facility.errors import listing
from cactus_facility.report.check_layers import ONE_DIRECTION, SNAPPED, UNCONNECTED
from cactus_facility.report.files.layer_tables import Layers, as_frame, shapes_of
from cactus_facility.report.files.qml import Rule, Symbol, Text, fill, line, marker, style
from cactus_facility.report.maps import check_scene as check
from cactus_facility.report.maps.drawing import street_width
from cactus_facility.report.maps.facilities import key_line, numbered
from cactus_facility.report.maps.palette import (
    COLORS,
    COLORS_BESIDE_FACILITIES,
    PALETTE,
    band_opacities,
)
from cactus_facility.report.maps.scene import OFTEN_LATE, RELIABLE
from cactus_facility.report.service_areas import band_name

_BLACK, _WHITE, _RED = "#000000", "#ffffff", COLORS["harmed"]
_SERVED = '"served_by" IS NOT NULL'
_NUMBER = r"""to_int(regexp_substr("facility_id", '(\\d+)'))"""


class Styles:
    """The styles of one result. They are chosen by the names of its layers and columns."""

    def __init__(self, layers: Layers) -> None:
        self._layers, self._sites = layers, _sites_in(layers)
        self._are_told_apart = bool(self._sites["number"].any())
        self._colors = COLORS_BESIDE_FACILITIES if self._are_told_apart else COLORS

    def of(self, name: str, table: pd.DataFrame) -> str | None:
        """The QML of a layer, if it has a style."""
        rules: list[Rule] = []
        text = None
        match name:
            case "center" | "existing":
                rules, text = self._facilities(name, table)
            case "demand" if {"weight", "served_by"} <= set(table):  # the user may have cut it down
                rules = list(self._demand(table))
            case "catchments":
                rules = list(self._catchments(table))
            case "service_areas":
                rules = list(self._service_areas(table))
            case "routes":
                # They would cover the catchments. Without those, they show where the streets run.
                is_shown = "catchments" not in self._layers
                rules = [Rule("Routes", line("#999999", 0.6), is_shown=is_shown)]
            case "region":
                color, shapes = self._colors["region"], shapes_of(table)
                is_sites = shapes is not None and table.geom_type.eq("Point").all()
                symbol = marker("circle", color, 15) if is_sites else line(color, 4)
                rules = [Rule("Nearly as good", symbol)]
            case "centers":
                rules = list(_scenarios(table))
            case "robust":
                rules = [Rule("Robust site", marker("circle", _BLACK, 16, _WHITE))]
                text = Text('"facility"', inside=True)
            case "plans":
                rules, text = list(_plans(table)), Text('"facility"', inside=True)
            case "sites" if "radius" in table:
                best = marker("star", _BLACK, 20, _WHITE)
                rules = [Rule("Site", marker("triangle", _WHITE, 9, _BLACK))]
                rules.append(Rule("Least radius", best, '"radius" = minimum("radius")'))
            case _:
                rules = _fixed_rules(street_width(len(table))).get(name, [])
        return style(rules, text) if rules else None

    def _facilities(self, name: str, table: pd.DataFrame) -> tuple[list[Rule], Text | None]:
        sites = self._sites[(self._sites["status"] == "new") == (name == "center")]
        shape, rules = "circle" if name == "center" else "square", []
        for color, group in sites[sites["number"] > 0].groupby("color", sort=False):
            label = listing(group["label"], most=2)
            badge = marker(shape, _WHITE, 20)._replace(on_top=marker(shape, color, 16, _BLACK))
            rules.append(Rule(label, badge, _among(group)))
        if rules:
            before = 0 if name == "center" else (self._sites["status"] == "new").sum()
            has_number = _among(sites[sites["number"] > 0])
            text = Text(f"CASE WHEN {has_number} THEN {_NUMBER} + {before} END", inside=True)
        elif name == "center":
            return [Rule("New facility", marker("star", _BLACK, 22, _WHITE))], None
        else:
            square = marker(shape, self._colors["existing"], 10, _BLACK)
            rules, text = [Rule("Existing facility", square)], Text('"id"')
        if "closed" in table and table["closed"].any():
            cross = marker("cross2", None, 11, _BLACK, 2)
            crossed_out = marker(shape, _WHITE, 15, _BLACK)._replace(on_top=cross)
            rules.append(Rule("Facility that closes", crossed_out, '"closed"'))
        return rules, text

    def _demand(self, table: pd.DataFrame) -> Iterator[Rule]:
        """The dots of an uncertain point share the area that its weight gives it."""
        weight, area = table["weight"], np.clip(16_000 / len(table), 2, 50)
        share = f'"weight" / num_geometries($geometry) / {weight[weight > 0].quantile(0.95)}'
        size = f"sqrt({area:.3g} * clamp(0.3, {share}, 2.5))"
        dot = partial(marker, "circle", size=size, edge=_WHITE, edge_width=0.4)
        yield from self._by_facility("Demand", "demand", dot, table)
        if "on_time" in table:
            rim, condition = marker("circle", None, size, _BLACK), f'"on_time" < {RELIABLE}'
            yield Rule(OFTEN_LATE, rim, f'{condition} AND "within_standard"')
        if "worse_by" in table:
            ring = marker("circle", None, f"1.3 * {size} + 1.5", _RED, 1)
            yield Rule("Worse off", ring, '"worse_by" > 0')
        if "catchments" not in self._layers and "critical" in table:
            diamond = marker("diamond", self._colors["critical"], f"{size} + 5", _WHITE)
            yield Rule("Deciding demand", diamond, '"critical"')
        if "within_standard" in table:
            cross = marker("cross2", None, size, COLORS["beyond"], 1.4)
            yield Rule("Beyond the standard", cross, f'NOT "within_standard" AND {_SERVED}')
        if table["served_by"].isna().any():
            yield Rule("Unserved", marker("cross2", None, size, _RED, 1.4), f"NOT ({_SERVED})")

    def _catchments(self, table: pd.DataFrame) -> Iterator[Rule]:
        width = street_width(len(table))
        if "within_standard" in table:
            yield Rule("Beyond the standard", line(COLORS["roads"], width), 'NOT "within_standard"')
        yield from self._by_facility("Streets", "covered", partial(line, width=1.5 * width), table)

    def _service_areas(self, table: pd.DataFrame) -> Iterator[Rule]:
        service = _table(self._layers, "service")
        unit = "" if service is None else service["unit"].iloc[0]
        bands = sorted(set(zip(table["from_cost"], table["to_cost"], strict=True)))
        for (low, high), opacity in zip(bands, band_opacities(len(bands)), strict=True):
            label, tint = band_name(low, high, unit), partial(fill, opacity=opacity)
            for rule in self._by_facility(label, "covered", tint, table):
                yield rule._replace(condition=f'{rule.condition} AND "from_cost" = {low}')

    def _by_facility(
        self, label: str, otherwise: str, symbol: Callable[[str], Symbol], table: pd.DataFrame
    ) -> Iterator[Rule]:
        """A rule for each color of a facility, or one for all if they are not told apart.

        With a standard, only what is within it gets a color, so that the gaps show.
        """
        within = ' AND "within_standard"' if "within_standard" in table else ""
        if not self._are_told_apart:
            yield Rule(label, symbol(self._colors[otherwise]), _SERVED + within)
            return
        sites = self._sites[self._sites["status"] != "closed"].sort_values("number")
        for color, group in sites.groupby("color", sort=False):
            whose = listing(group["number"]) if group["number"].all() else "the existing"
            yield Rule(f"{label} of {whose}", symbol(color), _among(group) + within)


def _sites_in(layers: Layers) -> pd.DataFrame:
    """The facilities of a plan with the numbers and the colors that its maps give them."""
    parts = []
    if (new := _table(layers, "center")) is not None and "facility_id" in new:
        parts.append(new.assign(status="new", name=new.get("candidate", new.get("street"))))
        if (old := _table(layers, "existing")) is not None:
            status = np.where(old.get("closed", False), "closed", "existing")
            parts.append(old.assign(status=status, name=old["id"]))
    parts = [part for part in parts if len(part) and part.geometry.notna().all()]
    if not parts:
        return pd.DataFrame(columns=["status", "number", "color"])
    wanted = ["facility_id", "status", "name", "geometry"]
    if any("fullness" in part for part in parts):
        wanted += ["load", "capacity"]
    sites = pd.concat([part.filter(wanted) for part in parts], ignore_index=True)
    has_rivals = len(sites) > 1 and "catchments" in layers
    sites = numbered(sites, number_a_lone_one=has_rivals)
    return sites.assign(label=[f"{row['number']}  {key_line(row)}" for _, row in sites.iterrows()])


def _table(layers: Layers, name: str) -> pd.DataFrame | None:
    made = layers[name]() if name in layers else None
    return None if made is None else as_frame(made)


def _among(sites: pd.DataFrame) -> str:
    return '"facility_id" IN ({})'.format(", ".join(map(_quoted, sites["facility_id"])))


def _quoted(value: object) -> str:
    return "'{}'".format(str(value).replace("\\", "\\\\").replace("'", "''"))


def _scenarios(table: pd.DataFrame) -> Iterator[Rule]:
    """Each has rings of its own size, so that those which share a site all show."""
    names = table["scenario"].unique()
    if len(names) > 6:
        yield Rule("Site of a scenario", marker("circle", COLORS["scenarios"], 8, _BLACK))
        return
    for rank, name in enumerate(names):
        ring = marker("circle", None, 22 + 6 * rank, PALETTE[rank], 2)
        yield Rule(f"Best for {name}", ring, f'"scenario" = {_quoted(name)}')


def _plans(table: pd.DataFrame) -> Iterator[Rule]:
    """Only the largest plan is shown at first, since they would cover each other."""
    counts = table["facilities"].unique()
    for rank, count in enumerate(counts):
        disc = marker("circle", PALETTE[rank % len(PALETTE)], 17, _BLACK)
        yield Rule(f"Plan of {count}", disc, f'"facilities" = {count}', count == counts.max())


def _fixed_rules(width: float) -> dict[str, list[Rule]]:
    """The styles that do not depend on a layer's rows, but for the width of its streets."""

    def checked(label: str, width: float, condition: str = "") -> Rule:
        return Rule(label, line(check.CHECK_COLORS[label], width), condition)

    apart = f'"reason" IN ({_quoted(UNCONNECTED)}, {_quoted(ONE_DIRECTION)})'
    snapped = f'"status" = {_quoted(SNAPPED)}'
    # These two repeat the places of another layer, and would cover it.
    dot = marker("circle", "#555555", 3)
    return {
        "locations": [Rule("Locations", dot, is_shown=False)],
        "regret": [Rule("Plans", dot, is_shown=False)],
        "cactus": [Rule("Cactus", line(COLORS["cactus"], 1.3 * width))],
        "blocked": [Rule("Blocked land", fill(COLORS["blocked"], 0.7, hatched=True))],
        "cut_off": [Rule("Demand that is cut off", marker("triangle", _RED, 8, _BLACK))],
        "streets": [
            checked(check.TWO_WAY, width, 'NOT "oneway"'),
            checked(check.ONE_WAY, 1.4 * width, '"oneway"'),
        ],
        "arrows": [checked(check.ONE_WAY, 0.7)],
        "left_out": [
            checked(check.UNREAD, width, f"NOT {apart}"),
            checked(check.APART, 1.6, apart),
        ],
        "barriers": [Rule(check.BARRIERS, marker("square", _BLACK, 3))],
        "snaps": [
            checked(check.ROWS, 1.4, snapped),
            checked(check.UNUSABLE, 2.4, f"NOT {snapped}"),
        ],
    }
