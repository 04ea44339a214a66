"""Installs the wheel, and the repository by its git address, and uses each in a browser.

Each goes into a clean environment outside the checkout, and the wheel also runs the
tutorial. Run `python -m scripts.check_install`.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from fmb_app.views import PAGES
from fmb_core import __version__
from run import ROOT, interpreter
from tests.browser import driver

TUTORIAL = ROOT / "docs" / "tutorial.md"
THEME_COLOUR = "rgb(23, 105, 170)"


def require(condition: object, problem: str) -> None:
    """Stop with a message unless the condition holds."""
    if not condition:
        raise SystemExit(f"Installation check failed: {problem}")


def check(requirement: str, folder: Path) -> None:
    """Install one requirement under `folder`, and open every page of what it serves."""
    python = interpreter(folder / "environment")
    subprocess.run([sys.executable, "-m", "venv", folder / "environment"], check=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--no-compile", requirement]
    subprocess.run(install, check=True, cwd=folder)
    command = str(python.with_name("fmb-explorer"))
    version = subprocess.check_output([command, "--version"], cwd=folder, text=True)
    require(__version__ in version, f"--version printed {version}")
    (folder / "own.csv").write_text("Date,Volume\n2020-01-02,5\n")
    serving = driver.serve([command, "--data-dir", ".", "--port"], cwd=folder)
    with serving as (address, _), sync_playwright() as playwright:
        visitor = driver.Visitor(driver.launch(playwright), address)
        for page in reversed(PAGES):
            # A page that is filling in can be between two drawings.
            visitor.open(page.name).figures().first.wait_for()
        chosen = visitor.widget("preset").get_by_text("Default")
        colour = chosen.evaluate("element => getComputedStyle(element).color")
        require(colour == THEME_COLOUR, f"the theme is missing: {colour}")
        shown = visitor.open("data?stock=folder:own").text()
        require("own · 2 Jan 2020" in shown, "--data-dir is unused")
    print(f"{Path(requirement).name}: every page is served with its samples and theme")


def run_tutorial(folder: Path) -> None:
    """Run the tutorial in the environment under `folder`."""
    blocks = re.findall(r"```python\n(.*?)```", TUTORIAL.read_text("utf-8"), re.S)
    (folder / "tutorial.py").write_text("\n".join(blocks), "utf-8")
    subprocess.run([interpreter(folder / "environment"), "tutorial.py"], check=True, cwd=folder)
    require((folder / "price-move.html").exists(), "the tutorial saved no figure")
    print(f"{TUTORIAL.name}: runs on the installed wheel")


def main() -> None:
    """Build the wheel from the source archive, and check both ways to install."""
    # With the checkout on the path, pip would count the project as installed already.
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        build = [sys.executable, "-m", "build", "--outdir", name, str(ROOT)]
        subprocess.run(build, check=True, cwd=scratch, stdout=subprocess.DEVNULL)
        (wheel,) = scratch.glob("*.whl")
        for way, requirement in (("wheel", str(wheel)), ("git", f"git+{ROOT.as_uri()}")):
            (scratch / way).mkdir()
            check(requirement, scratch / way)
        run_tutorial(scratch / "wheel")


if __name__ == "__main__":
    main()
