import sys

import pytest
import streamlit as st

from fmb_app.ui import display
from tests.app.harness import record_charts

# Otherwise the app withholds an unexpected error's message.
st.set_option("client.showErrorDetails", "full")


@pytest.fixture(autouse=True)
def charts(monkeypatch):
    return record_charts(monkeypatch)


@pytest.fixture
def downloads(monkeypatch):
    """The function that makes each download that is offered, by its file's name."""
    makers = {}
    monkeypatch.setattr(display, "_download", lambda _, make, name: makers.update({name: make}))
    return makers


@pytest.fixture(autouse=True)
def main_module(monkeypatch):
    """AppTest leaves app.py as `__main__`, which a later test's spawned workers would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
