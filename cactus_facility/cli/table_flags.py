"""The flags that say how tables are read."""

from dataclasses import dataclass
from typing import Annotated

from cactus_facility.cli.groups import flag


@dataclass
class DemandFlags:
    """For `read_demand`."""

    id: Annotated[str, flag("Demand", "COLUMN", "Groups rows into uncertain points.")] = "id"
    probability: Annotated[str, flag("Demand", "COLUMN", "The probability of each row.")] = (
        "probability"
    )
    weight: Annotated[str, flag("Demand", "COLUMN", "The weight of each point.")] = "weight"
    normalize: Annotated[
        bool, flag("Demand", None, "Scale counts to probabilities.", "--normalize")
    ] = False
    crs: Annotated[
        str | None, flag("Demand", "CRS", "Its coordinate system, such as EPSG:3067.", "--crs")
    ] = None
    x: Annotated[str | None, flag("Demand", "COLUMN", "Longitude or easting.")] = None
    y: Annotated[str | None, flag("Demand", "COLUMN", "Latitude or northing.")] = None
    wkt: Annotated[str | None, flag("Demand", "COLUMN", "Points or polygons as WKT.")] = None
    demand_layer: Annotated[
        str | None, flag("Demand", "NAME", "The layer or sheet with the demand.")
    ] = None
    encoding: Annotated[
        str | None, flag("Demand", "NAME", "A text file's encoding, such as cp1250.")
    ] = None
    decimal: Annotated[str | None, flag("Demand", "MARK", "The decimal mark, '.' or ','.")] = None
