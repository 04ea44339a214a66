"""Runs the core's tests on the oldest versions that requirements.txt admits.

Run `python -m scripts.check_lowest`. Further arguments go to pytest.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from run import APP, ROOT, interpreter

TEST_TOOLS = ("pytest", "pytest-xdist", "arch")


def lowest(requirements: str) -> list[str]:
    """Pin each lower bound; one that names no patch release gets the newest patch."""
    bounds = re.findall(r"^([\w-]+)>=([\d.]+)", requirements, re.MULTILINE)
    return [f"{name}=={version}{'.*' * (version.count('.') < 2)}" for name, version in bounds]


def main() -> int:
    """Install into a scratch environment, and return pytest's exit code."""
    # The core must not need Streamlit, whose own bounds would lift the others.
    pins = [each for each in lowest((ROOT / APP).read_text()) if not each.startswith("streamlit")]
    with tempfile.TemporaryDirectory() as name:
        subprocess.run([sys.executable, "-m", "venv", name], check=True)
        python = str(interpreter(Path(name)))
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile", *pins, *TEST_TOOLS]
        subprocess.run(install, check=True)
        print("The core's tests with", *pins, flush=True)
        tests = [python, "-m", "pytest", "-q", "-n", "auto", "tests/core", *sys.argv[1:]]
        return subprocess.call(tests, cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
