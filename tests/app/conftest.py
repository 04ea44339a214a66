import sys

import pytest

from fmb_app.state import prefetch
from tests.app.harness import record_charts


@pytest.fixture(autouse=True)
def charts(monkeypatch):
    return record_charts(monkeypatch)


@pytest.fixture(autouse=True)
def main_module(monkeypatch):
    """AppTest leaves app.py as `__main__`, which a later test's spawned workers would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(autouse=True)
def no_guessing(monkeypatch):
    """Fits that no test asks for would only take time from those that it does."""
    monkeypatch.setattr(prefetch, "ENABLED", False)
