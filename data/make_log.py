"""Make up three stations and a log of calls for the sample. No such service or calls exist.

Usage: python data/make_log.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

import cactus_facility as cf

FOLDER = Path(__file__).parent
CALLS, DELAY, TIME_FACTOR, SPREAD = 600, 90, 1.2, 0.25
STATIONS = pd.DataFrame(
    [("Erottaja", 24.9443, 60.1652), ("Kamppi", 24.9385, 60.1675), ("Senate", 24.9511, 60.1695)],
    columns=["name", "lon", "lat"],
)


def made_up_log(rng):
    """Calls at the sample's addresses, each answered from the nearest station."""
    roads, addresses = cf.sample_paths()
    addresses = pd.read_csv(addresses)
    chance = addresses["probability"] / addresses["probability"].sum()
    log = addresses.loc[rng.choice(len(addresses), CALLS, p=chance), ["lon", "lat"]]
    log = log.round(6).reset_index(drop=True)
    times = {"cost": "drive_time", "delay": DELAY, "time_factor": TIME_FACTOR}
    served = cf.locate(roads, log, existing=STATIONS, facilities=0, **times).demand
    minutes = served["expected_cost"].to_numpy() / 60 * rng.lognormal(0, SPREAD, CALLS)
    # As in real logs, some times were never recorded, and some calls were closed hours later.
    faulty = rng.choice(CALLS, 14, replace=False)
    minutes[faulty[:12]], minutes[faulty[12:]] = 0, rng.uniform(120, 600, 2)
    return log.assign(station=served["served_by"].to_numpy(), minutes=minutes.round(2))


if __name__ == "__main__":
    STATIONS.to_csv(FOLDER / "helsinki_stations.csv", index=False)
    made_up_log(np.random.default_rng(0)).to_csv(FOLDER / "helsinki_log.csv", index=False)
