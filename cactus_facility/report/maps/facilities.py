"""The numbers and the colors that tell facilities apart."""

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.report.maps.palette import COLORS, contrasting_colors


def numbered(facilities: gpd.GeoDataFrame, *, number_a_lone_one: bool) -> gpd.GeoDataFrame:
    """Add a ``number`` and a ``color`` to facilities that have a ``status``.

    The new facilities count from 1. Existing ones share a gray and the number 0, unless nothing is
    new or they have capacities: then they are told apart too, and their numbers follow.
    """
    status = facilities["status"].to_numpy()
    is_new = status == "new"
    number = np.where(is_new, np.cumsum(is_new), is_new.sum() + np.cumsum(~is_new))
    has_number = is_new if is_new.any() and "capacity" not in facilities else status != "closed"
    if has_number.sum() == 1 and not number_a_lone_one and "capacity" not in facilities:
        has_number = np.zeros(len(status), bool)
    color = np.full(len(status), COLORS["served_before"], object)
    rows = np.flatnonzero(has_number)
    rows = rows[np.argsort(number[rows])]
    color[rows] = contrasting_colors(facilities.geometry.iloc[rows].get_coordinates().to_numpy())
    return facilities.assign(number=np.where(has_number, number, 0), color=color)


def key_line(site: pd.Series) -> str:
    """A facility's name, with how full it is or else its ``share`` of the demand, if known."""
    name = str(site["name"]) or "Unnamed street"
    if name.isdigit():  # it would run into the marker's number beside it
        name = f"Site {name}"
    if 0 < site.get("capacity", 0) < np.inf:
        return f"{name} ({_rough_percent(site['load'] / site['capacity'])} full)"
    return f"{name} ({_rough_percent(site['share'])})" if "share" in site else name


def _rough_percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"
