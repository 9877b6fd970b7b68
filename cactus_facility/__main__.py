"""``python -m cactus_facility`` is the ``cactus-facility`` command."""

from cactus_facility.cli import main

if __name__ == "__main__":
    main()
