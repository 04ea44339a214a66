import re

import pytest

from tests.app.harness import open_page, run, text


@pytest.mark.parametrize(
    "pins", ["7", '[["MSFT","2008","acd11",{"x":1},0]]', '[["MSFT","2008",[],{},0]]']
)
def test_invalid_pins_are_ignored(pins):
    assert "was ignored: pins=" in text(open_page("what_if", pins=pins))


def test_pins_overlay_up_to_four_scenarios(charts):
    app = open_page("what_if")
    for bandwidth in ("2", "5", "8"):
        run(next(b for b in app.button if b.label == "Pin current settings").click())
        run(app.selectbox("bandwidth").select(bandwidth))
    assert next(b for b in app.button if b.label == "Pin current settings").disabled
    assert len(charts[-1].traces) == 4
    assert re.search(r"Bandwidth\s+Default.*\s2\s+5\s+8", text(app))
    assert not re.search(r"Kernel\s+Quadratic", text(app))
