"""Ships app.py, its pages and its configuration inside the wheel, as fmb_app/site."""

from pathlib import Path
from shutil import copy2, copytree, ignore_patterns, rmtree

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithSite(build_py):
    """Streamlit wants these three side by side, and a checkout keeps them at its top."""

    def run(self) -> None:
        """Build the packages, then add the site."""
        super().run()
        site = Path(self.build_lib) / "fmb_app" / "site"
        rmtree(site, ignore_errors=True)
        copytree("pages", site / "pages", ignore=ignore_patterns("__pycache__"))
        (site / ".streamlit").mkdir()
        for name in ("app.py", ".streamlit/config.toml"):
            copy2(name, site / name)


setup(cmdclass={"build_py": BuildWithSite})
