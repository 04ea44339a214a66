import socket
from types import SimpleNamespace as Entry

import psutil
import pytest
from streamlit import net_util
from streamlit.testing.v1.util import patch_config_options
from streamlit.web.server.server_util import is_url_from_allowed_origins

from fmb_app.server import network
from tests.app.harness import open_page


@pytest.fixture
def interfaces(monkeypatch):
    listed = {"lo": "127.0.0.1", "wifi": "192.0.2.7", "down": "192.0.2.8", "idle": "169.254.0.9"}
    addresses = {name: [Entry(family=socket.AF_INET, address=at)] for name, at in listed.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(
        psutil, "net_if_stats", lambda: {n: Entry(isup=n != "down") for n in listed}
    )


@pytest.mark.parametrize(
    ("address", "path", "expected"),
    [
        ("0.0.0.0", "/fmb/", "localhost:80/fmb\n  Students open: http://192.0.2.7:80/fmb"),
        ("192.0.2.9", "", "Students open: http://192.0.2.9:80"),
        ("::1", "", "it.\n  On this computer: http://[::1]:80"),
    ],
)
def test_the_greeting_names_an_address_that_students_can_open(interfaces, address, path, expected):
    assert network.greeting(address, 80, path).endswith(expected)


@pytest.mark.parametrize(("offline", "lookups"), [("0", 1), ("1", 0)])
def test_offline_streamlit_asks_nobody_for_its_address(interfaces, monkeypatch, offline, lookups):
    asked = []
    monkeypatch.setenv("FMB_OFFLINE", offline)
    monkeypatch.setattr(net_util, "get_external_ip", lambda: asked.append("lookup"))
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: "192.0.2.7")
    open_page()
    with patch_config_options({"server.headless": True, "server.address": "0.0.0.0"}):
        assert not is_url_from_allowed_origins("http://elsewhere.invalid")
        assert is_url_from_allowed_origins("http://192.0.2.7")
    assert len(asked) == lookups
