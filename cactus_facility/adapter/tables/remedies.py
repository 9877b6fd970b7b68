"""The advice that messages give. It depends on which options a kind of table has."""

from typing import NamedTuple


class Remedies(NamedTuple):
    """Each is a clause that can end a sentence."""

    coordinates: str = "call the two coordinate columns lon and lat, or x and y"
    other_pair: str = "call them lon and lat, or x and y, and remove the other places"
    """A template, for the names of the two columns."""
    one_column: str = "call that column wkt, and remove the other places"
    crs: str = "save the table as a GIS file that states its system"
    decimal: str = "write the numbers with a decimal point and no thousands marks"
    encoding: str = "save it again as UTF-8"


NO_OPTIONS = Remedies()
"""For land, matrices and lines."""
FOR_SITES = Remedies(
    coordinates="name the two coordinate columns with read_sites(x=..., y=...) (--site-x and "
    "--site-y)",
    other_pair="pass read_sites(x={x!r}, y={y!r}) (--site-x and --site-y)",
    crs="give the system with read_sites(crs=...) (--site-crs)",
)
FOR_DEMAND = Remedies(
    coordinates="name the two coordinate columns with x= and y= (--x and --y)",
    other_pair="pass x={x!r} and y={y!r} (--x and --y)",
    one_column="name that column with wkt= (--wkt)",
    crs="give the system with read_demand(crs=...) (--crs)",
    decimal="say which is the decimal mark with decimal= (--decimal)",
    encoding="give its encoding= (--encoding), such as cp1250",
)
