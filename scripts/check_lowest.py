"""Runs the core's tests, and opens every page, on the oldest versions that we admit.

Run `python -m scripts.check_lowest`. Further arguments go to pytest.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from fmb_app.views import PAGES
from run import APP, ROOT, interpreter
from tests.browser import driver

TEST_TOOLS = ("pytest", "pytest-xdist", "arch")


def lowest(requirements: str) -> list[str]:
    """Pin each lower bound; one that names no patch release gets the newest patch."""
    bounds = re.findall(r"^([\w-]+)>=([\d.]+)", requirements, re.MULTILINE)
    return [f"{name}=={version}{'.*' * (version.count('.') < 2)}" for name, version in bounds]


def open_pages(python: str) -> None:
    """Serve the app with this Python, and stop unless every page shows a chart."""
    serving = driver.serve([python, *driver.LAUNCHER[1:]])
    with serving as (address, _), sync_playwright() as playwright:
        visitor = driver.Visitor(driver.launch(playwright), address)
        for page in PAGES:
            visitor.open(page.name).figures().first.wait_for()


def main() -> int:
    """Install into a scratch environment, and return pytest's exit code."""
    pins = lowest((ROOT / APP).read_text("utf-8"))
    (streamlit,) = [each for each in pins if each.startswith("streamlit")]
    pins.remove(streamlit)
    with tempfile.TemporaryDirectory() as name:
        subprocess.run([sys.executable, "-m", "venv", name], check=True)
        python = str(interpreter(Path(name)))
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile"]
        subprocess.run([*install, *pins, *TEST_TOOLS], check=True)
        print("The core's tests with", *pins, flush=True)
        tests = [python, "-m", "pytest", "-q", "-n", "auto", "tests/core", *sys.argv[1:]]
        failed = subprocess.call(tests, cwd=ROOT)
        # Only now: the core must not need Streamlit, whose own bounds may lift the others.
        subprocess.run([*install, streamlit], check=True)
        open_pages(python)
        print("Every page opens with", streamlit)
        return failed


if __name__ == "__main__":
    sys.exit(main())
