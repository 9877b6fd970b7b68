"""Install the project in a new environment outside the checkout, and use it there.

Usage: python .ci/check_install.py wheel|sdist|git|oldest
"""

import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]


def check(source: str, scratch: Path) -> None:
    """Run the demo and the README's Python from an installed copy."""

    def run(*command: object) -> None:
        subprocess.run(list(map(str, command)), cwd=scratch, check=True)

    package = f"git+{PROJECT.as_uri()}"
    if source != "git":
        # This builds the wheel from the sdist, so a file missing from either shows.
        run(sys.executable, "-m", "build", "--quiet", "--outdir", "dist", PROJECT)
        (package,) = scratch.glob("dist/*.tar.gz" if source == "sdist" else "dist/*.whl")
    venv.create(scratch / "env", with_pip=True)
    tools = scratch / "env" / "bin"
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = [need.replace(">=", "==") for need in project["dependencies"] if source == "oldest"]
    run(tools / "pip", "install", "--quiet", package, *pins)
    run(tools / "cactus-facility", "demo")
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / "README.md").read_text("utf-8"), re.S)
    if not blocks:
        sys.exit("The README has no Python to run.")
    run(tools / "python", "-W", "error", "-c", "\n".join(blocks))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(sys.argv[1], Path(folder))
