import json
import re

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES, what_if
from fmb_app.views.what_if import page, sweeps
from fmb_app.views.what_if.pins import PINS
from tests.app.harness import assert_script_matches, msft, open_page, run, settle, text


@pytest.fixture(autouse=True)
def few_bandwidths(monkeypatch):
    monkeypatch.setattr(sweeps, "usual_bandwidths", lambda default: [1.5, default, 8.0])


def read(**link):
    return read_link(link, what_if.PAGE, PAGES)


def sent(app):
    """Return what the instrument was given."""
    (instrument,) = app.main.get("bidi_component")
    return json.loads(instrument.proto.json)


def button(app, label):
    return next(each for each in app.button if each.label.startswith(label))


def pins_of(app):
    return PINS.parse(np.ravel(app.query_params["pins"])[0])


@pytest.mark.parametrize(
    "pins",
    [
        "7",
        '[["MSFT","2008","acd11",{"x":1},0]]',
        '[["MSFT","2008",[],{},0]]',
        '[["MSFT","never","acd11",{},0]]',
        '[["MSFT","2008","acd11",{},0,0,0,0,"Mars"]]',
        '[["MSFT","2008","acd11",{},0,0,0,0,null,{"move":1}]]',
        '[["MSFT","2008","acd11",{},0,0,0,0,null,{"level":"0.9"}]]',
    ],
)
def test_invalid_pins_are_ignored(pins):
    assert "pins" in read(pins=pins).ignored


@pytest.mark.parametrize(
    "link",
    [
        {"repair": "1", "exchange": "XLON", "splits": '{"MSFT":{"2003-02-18":2}}'},
        {"calendar": "1", "drop_zeros": "1", "preset": "paper", "period": "2005..2006"},
        {"move": "1", "market": "SP500", "dates": "2008-01-25,2008-04-25"},
    ],
)
def test_a_pin_keeps_the_whole_selection(link):
    selection = read(**link).selection
    assert PINS.parse(PINS.write([selection])) == [selection]


def test_released_pins_are_read():
    short, long = PINS.parse('[["IBM","2005","acd11",{"seed":3},true],["KO","all","har",{},0,1,1]]')
    assert (short.settings.seed, short.preparation) == (3, (("drop_zeros", "1"),))
    assert (long.tune, long.preparation) == (True, (("calendar", "1"),))


@pytest.mark.parametrize(
    ("tab", "opened"), [("scrub", "scenarios"), ("noise", "why"), ("weights", "why")]
)
def test_released_tabs_open_the_nearest_view(tab, opened):
    view = read(what_if_tab=tab)
    assert view[what_if.TAB] == opened and not view.ignored
    assert read(what_if_tab="weights", preset="paper")[what_if.TAB] == "weights"


def test_only_the_chosen_kernel_is_computed_and_the_instrument_gets_the_librarys_curves():
    app = open_page("what_if", bandwidth=4.2, kernel="truncated")
    data = sent(app)
    assert data["current"] == {"kernel": "truncated", "stop": "4.2"}
    for width, drawn in ((4.2, data["setting"]), (8, json.loads(data["swept"])["8"])):
        fit = msft(kernel="truncated", bandwidth=width)
        interval, (values, heights) = fit.interval("beta1"), drawn["curves"][0]
        assert drawn["intervals"][0]["ends"] == pytest.approx(
            [interval.lower, interval.upper], 1e-4
        )
        assert heights == pytest.approx(fit.curve("beta1").pvalue(values), abs=0.002)
    # A truncated kernel of 1.5 is the plain mean of three days.
    weights = json.loads(data["stops"])["truncated"]["1.5"]["weights"]
    assert weights[:3] == pytest.approx([1 / 3, 1 / 3, 0], abs=1e-4)
    assert re.search(r"kernels=\['truncated'\]", app.code[-1].value.replace('"', "'"))
    assert "parzen" not in app.code[-1].value
    assert not {"bandwidth", "kernel"} & {each.key for each in app.sidebar if hasattr(each, "key")}


def test_the_verdict_does_not_depend_on_the_slider():
    links = ({}, {"bandwidth": "auto"})
    (verdict,) = {re.search("Trust .*", text(open_page("what_if", **link)))[0] for link in links}
    assert "is robust" in verdict


def test_slow_settings_show_their_own_curve_first(monkeypatch):
    monkeypatch.setattr(page, "LONGEST_AHEAD", 0.0)
    monkeypatch.setattr(page.costs, "LONGEST_VIEW", 0.05)
    app = open_page("what_if", period=2003)
    assert sent(app)["setting"]["curves"] and not sent(app)["swept"]
    assert "follows when you let go" in text(app)


def test_the_presets_are_added_to_the_pins_while_there_is_room():
    app = open_page("what_if", pins='[["IBM","2005","acd11",{},0],["IBM","2006","acd11",{},0]]')
    run(button(app, "Paper against Default").click())
    *kept, added = pins_of(app)
    assert [each.period for each in kept] == ["2005", "2006"]
    assert added.settings == fmb.Settings.paper()
    assert button(app, "Paper against").disabled and button(app, "Pin current").disabled
    assert_script_matches(settle(app))
    run(button(app, "Remove pin 2").click())
    assert pins_of(app) == [kept[0], added]


def test_a_pin_that_cannot_be_fitted_leaves_the_others():
    shown = text(open_page("what_if", pins='[["IBM","2020","acd11",{},0]]'))
    assert "Pin 1 is not drawn" in shown and "Current" in shown
