"""Runs the core's tests on the newest Python and libraries that can be had.

The oldest Python that we support is never offered the newest libraries. This takes Python from
conda-forge if micromamba is installed, or else from the path, and passes over one for which a
library has no wheel yet. Run `python -m scripts.check_newest`. Further arguments go to pytest.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from run import APP, OLDEST_PYTHON, ROOT, interpreter
from scripts.check_lowest import TEST_TOOLS

NEWEST_IMAGINABLE = 30
VERSIONS = "import sys, numpy, pandas, scipy; print(sys.version.split()[0], *("
VERSIONS += "f'{each.__name__} {each.__version__}' for each in (numpy, pandas, scipy)))"


def pythons(scratch: Path) -> Iterator[str]:
    """Yield interpreters, the newest first. The last is the one that runs this."""
    minor = NEWEST_IMAGINABLE
    while (micromamba := shutil.which("micromamba")) and minor > OLDEST_PYTHON[1] + 1:
        prefix = scratch / f"before-3.{minor}"
        create = [micromamba, "create", "--yes", "--quiet", "--prefix", str(prefix)]
        if subprocess.call([*create, "--channel", "conda-forge", f"python<3.{minor}"]):
            break
        python = str(prefix / ("python.exe" if sys.platform == "win32" else "bin/python"))
        yield python
        minor = int(
            subprocess.check_output([python, "-c", "import sys; print(sys.version_info[1])"])
        )
    for each in range(minor - 1, OLDEST_PYTHON[1], -1):
        if found := shutil.which(f"python3.{each}"):
            yield found
    yield sys.executable


def main() -> int:
    """Install into a scratch environment, and return pytest's exit code."""
    with tempfile.TemporaryDirectory() as name:
        for number, base in enumerate(pythons(Path(name))):
            environment = Path(name) / f"environment-{number}"
            python = str(interpreter(environment))
            install = [python, "-m", "pip", "install", "--quiet", "--no-compile"]
            install += ["--only-binary", ":all:", "-r", str(ROOT / APP), *TEST_TOOLS]
            if subprocess.call([base, "-m", "venv", environment]) or subprocess.call(install):
                print(f"{base} cannot have all the libraries, so an older Python is tried.")
                continue
            found = subprocess.check_output([python, "-c", VERSIONS], text=True).strip()
            print("The core's tests with Python", found, flush=True)
            tests = [python, "-m", "pytest", "-q", "-n", "auto", "tests/core", *sys.argv[1:]]
            return subprocess.call(tests, cwd=ROOT)
    raise SystemExit("The libraries could not be installed for any Python.")


if __name__ == "__main__":
    sys.exit(main())
