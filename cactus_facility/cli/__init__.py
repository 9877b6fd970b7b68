"""The ``cactus-facility`` command. Imports the GIS stack only once there is work to do."""

from cactus_facility.cli.commands import app


def main() -> None:
    """Run the command line."""
    app(prog_name="cactus-facility")
