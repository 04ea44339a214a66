"""Keeps every test off the network and out of the user's cache; finds the third-party data."""

import os
import socket
from pathlib import Path

# Small matrices gain nothing from BLAS threads, and test workers would fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import curl_cffi
import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the third-party test data is not at ../shared/data")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    monkeypatch.setenv("FMB_OFFLINE", "1")
    monkeypatch.setenv("FMB_LIVE_CHECK", "click")
    monkeypatch.setenv("FMB_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("FMB_DATA_DIR", raising=False)
    resolve, connect = socket.getaddrinfo, socket.socket.connect

    def require_loopback(host):
        if host not in ("127.0.0.1", "localhost", "::1", None):
            pytest.fail(f"a test tried to reach {host}")

    def guarded_resolve(host, *args, **kwargs):
        require_loopback(host)
        return resolve(host, *args, **kwargs)

    def guarded_connect(self, address):
        if isinstance(address, tuple):
            require_loopback(address[0])
        return connect(self, address)

    monkeypatch.setattr(socket, "getaddrinfo", guarded_resolve)
    monkeypatch.setattr(socket.socket, "connect", guarded_connect)
    monkeypatch.setattr(
        curl_cffi.Curl, "perform", lambda *a, **k: pytest.fail("a test tried to use curl")
    )
