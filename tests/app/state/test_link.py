import pytest

import fmb_core as fmb
from tests.app.harness import open_page, text


@pytest.mark.parametrize(
    "link",
    [
        {"level": "95"},
        {"stock": "NOPE"},
        {"bandwidth": "-1"},
        {"period": "soon"},
        {"seed": "1.5"},
        {"value": "nan"},
        {"flavour": "red"},
        {"read": "[[["},
    ],
)
def test_an_invalid_link_value_is_named_and_the_default_is_used(link, monkeypatch, tmp_path):
    extra = {}
    if "read" in link:
        fmb.load_sample("IBM").to_csv(tmp_path / "IBM.csv")
        monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
        extra = {"stock": "folder:IBM"}
    ((key, value),), app = link.items(), open_page(**link, **extra)
    assert f"was ignored: {key}={value}." in text(app)
    assert "At 95%, β₁ lies between" in text(app)
    assert key not in app.query_params
