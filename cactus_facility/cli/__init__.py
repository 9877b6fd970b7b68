"""The ``cactus-facility`` command. Imports the GIS stack only once there is work to do.

Start at `commands`, which lists the subcommands of `locating`, `studies` and `check`. They share
`flags` and `road_flags`, the `steps` around their work, `messages` and `json_output`.
"""

from cactus_facility.cli.commands import app


def main() -> None:
    """Run the command line."""
    app(prog_name="cactus-facility")
