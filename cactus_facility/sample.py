"""The bundled sample."""

from pathlib import Path


def sample_paths() -> tuple[Path, Path]:
    """The roads and the demand of the sample: central Helsinki, (c) OpenStreetMap contributors.

    Each street's next call comes from one of its addresses. The probabilities are illustrative.

    Returns
    -------
    roads, demand : Path
        An OSMnx GraphML file and a CSV file, both under the ODbL.

    Examples
    --------
    >>> [path.name for path in sample_paths()]
    ['helsinki.graphml', 'helsinki_calls.csv']
    """
    package = Path(__file__).parent
    # A wheel holds the folder inside the package, and a checkout beside it.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return folder / "helsinki.graphml", folder / "helsinki_calls.csv"
