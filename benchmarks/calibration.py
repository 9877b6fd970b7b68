"""How well a fit to the earlier years of a log predicts its last year.

python benchmarks/calibration.py ROADS CALLS STATIONS

CALLS is a CSV file with date, lon, lat and minutes. A time of zero is taken for unknown.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import cactus_facility as cf

STANDARDS = (4, 6, 8, 10, 12)


def report(road_file, call_file, stations):
    roads, calls = cf.read_roads(road_file, mode="drive"), pd.read_csv(call_file)
    year = pd.to_datetime(calls["date"]).dt.year
    earlier, last = calls[year < year.max()], calls[(year == year.max()) & (calls["minutes"] > 0)]
    fit = cf.calibrate(roads, earlier, existing=stations, observed="minutes", unit="min")
    print(
        f"{fit.flags}, from {len(fit.calls):,} calls; rank correlation {fit.rank_correlation:.2f}"
    )
    print(f"\n| within | observed in {year.max()} ({len(last):,} calls) | predicted | points off |")
    print("|---|---|---|---|")
    for minutes in STANDARDS:
        today = cf.locate(
            roads, last, existing=stations, facilities=0, standard=f"{minutes} min", **fit.options
        )
        observed = (last["minutes"] <= minutes).mean()
        predicted = today.service.loc["after", "on_time"]
        off = 100 * (predicted - observed)
        print(f"| {minutes} min | {observed:.1%} | {predicted:.1%} | {off:+.1f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs=3, type=Path)
    warnings.simplefilter("ignore", cf.InputWarning)
    report(*parser.parse_args().files)
