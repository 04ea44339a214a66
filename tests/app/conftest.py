import pytest

from tests.app.harness import record_charts


@pytest.fixture(autouse=True)
def charts(monkeypatch):
    return record_charts(monkeypatch)
