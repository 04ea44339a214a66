import os
import tomllib

import pytest

import fmb_core as fmb
from fmb_app.launcher import entry_script, streamlit_arguments
from fmb_app.server import limits


def test_by_default_it_is_private_and_quiet():
    assert streamlit_arguments([])[2:] == ["--server.address", "127.0.0.1"]
    config = tomllib.loads((entry_script().parent / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["showEmailPrompt"] is config["browser"]["gatherUsageStats"] is False


def test_options_reach_the_server(tmp_path, monkeypatch):
    monkeypatch.setenv("FMB_DATA_DIR", "")
    arguments = streamlit_arguments(
        ["--port", "9000", "--address", "::1", "--data-dir", str(tmp_path)]
    )
    assert arguments[2:] == ["--server.address", "::1", "--server.port", "9000"]
    assert os.environ["FMB_DATA_DIR"] == str(tmp_path)


def test_workers_and_a_base_path(monkeypatch):
    monkeypatch.setenv("FMB_WORKERS", "")
    arguments = streamlit_arguments(["--workers", "7", "--base-path", "/stats/fmb/"])
    assert arguments[-2:] == ["--server.baseUrlPath", "stats/fmb"] and limits.workers() == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--version"], fmb.__version__),
        (["--help"], "--data-dir"),
        (["--port", "99999"], "from 1 to 65535"),
        (["--workers", "0"], "from 1 to 64"),
        (["--base-path", "../a b"], "such as fmb"),
        (["--data-dir", "no-such-folder"], "is not a folder"),
    ],
)
def test_messages(arguments, message, capsys):
    with pytest.raises(SystemExit):
        streamlit_arguments(arguments)
    assert message in "".join(capsys.readouterr())
