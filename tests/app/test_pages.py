import re

import pytest

from tests.app.harness import errors, open_page, run, settle, text

TABS = {
    "curves": ("table", "volume", "centres"),
    "regions": ("point", "profile", "pairs", "solid"),
    "compare": ("table", "difference", "years", "curves", "paper"),
    "what_if": ("kernels", "why"),
    "data": ("read", "summary", "fit", "calendar", "models"),
}
EVERY_TAB = [(page, tab) for page, tabs in TABS.items() for tab in tabs]
CODE_NAMES = re.compile(r"beta\d|omega|\bnan\b|\binf\b|\bNone\b|\b[a-z]+_[a-z]+\b")


@pytest.mark.parametrize(("page", "tab"), EVERY_TAB)
def test_every_tab_shows_a_result_in_plain_words(page, tab, charts):
    app = settle(open_page(page, **{f"{page}_tab": tab}))
    assert not errors(app)
    assert charts
    assert "ignored" not in text(app)
    assert not CODE_NAMES.findall(text(app))
    controls = [
        *app.selectbox,
        *app.slider,
        *app.select_slider,
        *app.toggle,
        *app.number_input,
        *app.multiselect,
    ]
    assert all(control.help for control in controls)


@pytest.mark.parametrize("model", ["acd10", "acd21", "ar1", "mean", "cauchy"])
def test_other_models_give_no_error_on_any_tab(model):
    for page, tab in EVERY_TAB:
        link = {"model": model, "stocks": "MSFT", "periods": "2008", "replicates": 199}
        if tab not in ("years", "models") and (page != "what_if" or model == "mean"):
            assert not errors(open_page(page, **link, **{f"{page}_tab": tab})), (page, tab)


@pytest.mark.parametrize(
    ("link", "message", "remedy"),
    [
        ({"period": 2014}, "no data from 1 .* 2014", "Show 2015"),
        ({"stock": "IBM", "period": 2018}, "no data from 1 .* 2018", "Show 2012"),
        ({"period": "2008-01-01..2008-02-01"}, "needs at least 60", "Show 2008"),
        ({"period": "2009-01-01..2009-01-01"}, "no data", "Show 2009"),
        ({"period": "2009-06-01..2009-01-01"}, "Swap the two dates", "Show 2009"),
        ({"period": "2011-01-01..2016-01-01"}, "must not run across such a gap", "Show 2012"),
        ({"level": 0.999, "replicates": 99}, "too few replicates", "Use the default settings"),
        ({"source": "yahoo"}, "Downloads are switched off", "Show a built-in series"),
    ],
)
@pytest.mark.parametrize("page", ["curves", "regions"])
def test_bad_input_gets_a_message_and_a_remedy_in_one_click(page, link, message, remedy, charts):
    app = open_page(page, **link)
    (error,) = errors(app)
    assert re.search(message, error)
    assert not charts
    assert app.button("remedy_0").label == remedy
    assert not errors(run(app.button("remedy_0").click()))
    assert charts
