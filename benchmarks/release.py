"""Serves this checkout and the last release, so that one run can measure both."""

import argparse
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.common import RELEASE, ROOT
from tests.browser import driver

COMMIT = "1285800"


def add_option(parser: argparse.ArgumentParser) -> None:
    """Let the command line name a checkout of the release."""
    parser.add_argument("--release", type=Path, help=f"a checkout of {COMMIT}; by default from git")


@contextmanager
def versions(release: Path | None) -> Iterator[dict[str, Path]]:
    """Yield the folder of each version, by the name that it has in a table."""
    with tempfile.TemporaryDirectory() as folder:
        if release is None:
            packed = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
            if packed.returncode:
                raise SystemExit(f"git cannot find {COMMIT} here. Name a checkout with --release.")
            with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
                archive.extractall(folder, filter="data")
        elif not (release / "fmb_app").is_dir():
            raise SystemExit(f"--release: {release} is not a checkout of FMB Explorer.")
        yield {"This version": ROOT, RELEASE: (release or Path(folder)).resolve()}


def serve(folder: Path, **environment: str) -> AbstractContextManager[Any]:
    """Start the app in `folder` on loopback; the context gives its address and its process."""
    return driver.serve(driver.LAUNCHER, cwd=folder, PYTHONPATH=str(folder), **environment)
