"""What must hold on every page, whatever its link. The links are drawn from the link table."""

import gc
import random
import re
from collections import Counter
from urllib.parse import urlencode

import pytest

import fmb_core as fmb
from fmb_app.server.cache import RESULTS
from fmb_app.state import link_table
from fmb_app.state.parameters import Choice, Switch
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from fmb_core.present.drawing.chart import Chart
from tests.app.harness import (
    assert_script_matches,
    errors,
    figures,
    headlines,
    open_page,
    run,
    settle,
    text,
)

# Learn draws lessons of its own and exports nothing.
EXPORTING = [page for page in PAGES if page.name != "learn"]
SMALL = {"stock": "GOOG", "replicates": "199"}
SMALL_ON = {
    "atlas": {"atlas_stocks": "GOOG,IBM"},
    "compare": {"stocks": "GOOG,IBM"},
    "coverage_lab": {"lab_truth": "paper", "lab_samples": "10"},
    "timeline": {"stock": "GOOG", "window": "4"},
}
# Choices that take many seconds, which the tests of their own pages make.
SLOW = {"blocks", "matrix"}
SHARED = [
    {},
    {"level": "0.9", "calendar": "1", "period": "2010-03..2011-05", "seed": "7"},
    {"stock": "NASDAQ", "period": "2018", "repair": "1", "model": "har"},
    {"move": "1", "market": "SP500", "kernel": "parzen", "bandwidth": "5"},
    {"stock": "NASDAQ", "period": "2018", "drop_zeros": "1", "model": "acd10", "kind": "slice"},
]
TYPED = {
    "curves": [{"value": "5"}, {"value": "0.5", "preset": "paper"}],
    "regions": [{"overlays": "chi2,cubic", "versus": "2005", "point": "1,0.6,0.27", "held": "1"}],
    "compare": [{"before": "2005 to 2007", "after": "2008-2010", "parameter": "omega"}],
    "what_if": [{"pins": '[["IBM","2005","acd11",{"kernel":"parzen"},false]]'}],
    "timeline": [{"stock": "IBM", "second": "GOOG", "window": "4", "parameter": "omega"}],
}
CODE_NAMES = re.compile(r"beta\d|omega|\bnan\b|\binf\b|\bNone\b|\b[a-z]+_[a-z]+\b")


def small(page):
    return SMALL | SMALL_ON.get(page.name, {})


def listed(parameters, view):
    """Return the texts of each parameter that is a switch or a short list."""
    texts = {}
    for each in parameters:
        if isinstance(each, Switch):
            texts[each.name] = ["0", "1"]
        elif isinstance(each, Choice) and not each.accept:
            texts[each.name] = list(each.options(view))
    return {name: options for name, options in texts.items() if name not in SLOW and options}


def sampled_links(page):
    """Yield links that between them have every tab and option of a page, and every data step."""
    count = max(map(len, listed(page.parameters, read_link({}, page, PAGES)).values()), default=0)
    for number in range(min(max(count, len(SHARED)), 6)):
        link = small(page) | SHARED[number % len(SHARED)]
        for parameter in page.parameters:
            for name, options in listed([parameter], read_link(link, page, PAGES)).items():
                link[name] = options[number % len(options)]
        yield dict(read_link(link, page, PAGES).link)
    for typed in TYPED.get(page.name, ()):
        yield small(page) | typed


@pytest.mark.parametrize(
    ("page", "link"),
    [
        pytest.param(page.name, link, id=f"{page.name}?{urlencode(link)}")
        for page in EXPORTING
        for link in sampled_links(page)
    ],
)
def test_a_page_speaks_plainly_and_its_script_gives_all_that_it_shows(page, link):
    app = settle(open_page(page, **link))
    assert not errors(app) and "ignored" not in text(app)
    assert not CODE_NAMES.findall(text(app))
    kinds = (app.selectbox, app.slider, app.select_slider, app.toggle, app.number_input)
    assert all(control.help for kind in (*kinds, app.multiselect) for control in kind)
    names = assert_script_matches(app)
    assert names["figure"].data
    # What the camera saves names its data.
    for figure in figures(app):
        assert re.search(r"\d", figure["layout"]["meta"]["title"]["subtitle"]["text"])
    files = re.findall(r"write_html\((.*)\)", app.code[-1].value)
    assert len(set(files)) == len(files)


@pytest.mark.parametrize(
    "mistake",
    [("level=0.95", "level=0.94"), ("'2008')", "'2008-01-03..2008')"), (".pipe(", ".pipe(abs)#")],
)
def test_that_comparison_notices_a_script_that_is_slightly_wrong(mistake):
    app = open_page()
    app.code[-1].proto.code_text = app.code[-1].value.replace(*mistake)
    with pytest.raises(AssertionError):
        assert_script_matches(app)


def change_a_control(app, page, chance):
    view = read_link(app.query_params, page, PAGES)
    own = listed(page.parameters, view)
    shared = {"period": ["2006", "2009"], "stock": ["IBM", "GOOG"], "level": ["0.8", "0.9"]}
    shared |= listed([link_table.SETTINGS["kernel"], *link_table.STEP_PARAMETERS[2:]], view)
    widgets = {each.key: each for each in (*app.selectbox, *app.toggle, *app.button_group)}
    offered = chance.choice([own.keys() & widgets.keys(), ()]) or shared.keys() & widgets.keys()
    name = chance.choice(sorted(offered))
    new = chance.choice((own | shared)[name])
    widget = widgets[name]
    return settle(run(widget.set_value(not widget.value if widget.type == "toggle" else new)))


def results_alive():
    RESULTS.clear()
    gc.unfreeze()
    gc.collect()
    kinds = (fmb.Fit, fmb.Region, fmb.Survey, fmb.Study, fmb.Timeline, fmb.Sensitivity, Chart)
    return Counter(type(each) for each in gc.get_objects() if issubclass(type(each), kinds))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_after_a_walk_a_fresh_visit_has_the_same_exports_and_no_result_outlives_the_cache(
    page, downloads, charts
):
    def exports(app):
        downloads.clear()
        run(app)
        files = {name: make() for name, make in downloads.items() if not name.endswith(".html")}
        return headlines(app), figures(app), files, dict(app.query_params)

    chance, before = random.Random(page.name), results_alive()
    app = settle(open_page(page.name, **small(page), learn_step="curve"))
    for _ in range(4):
        change_a_control(app, page, chance)
    assert not errors(app)
    assert repr(exports(app)) == repr(exports(settle(open_page(page.name, **app.query_params))))
    charts.clear()
    downloads.clear()
    assert not results_alive() - before


@pytest.mark.parametrize("model", ["acd21", "ar1", "cauchy"])
@pytest.mark.parametrize("page", EXPORTING, ids=lambda page: page.name)
def test_other_models_give_no_error(page, model):
    assert not errors(settle(open_page(page.name, **small(page), model=model)))


@pytest.mark.parametrize(
    ("link", "message", "remedy"),
    [
        ({"period": 2014}, "no data from 1 .* 2014", "Show 2015"),
        ({"stock": "IBM", "period": 2018}, "no data from 1 .* 2018", "Show 2012"),
        ({"period": "2008-01-01..2008-02-01"}, "needs at least 60", "Show 2008"),
        ({"period": "2009-01-01..2009-01-01"}, "no data", "Show 2009"),
        ({"period": "2011-01-01..2016-01-01"}, "must not run across such a gap", "Show 2012"),
        ({"level": 0.999, "replicates": 99}, "too few replicates", "Use the default settings"),
        ({"source": "yahoo"}, "Downloads are switched off", "Show a built-in series"),
    ],
)
def test_bad_input_gets_a_message_and_a_remedy_in_one_click(link, message, remedy, charts):
    app = open_page(**link)
    (error,) = errors(app)
    assert re.search(message, error)
    assert not charts
    assert app.button("remedy_0").label == remedy
    assert not errors(run(app.button("remedy_0").click()))
    assert charts
