"""A link becomes a view, and a view a link, with no Streamlit."""

import random
import subprocess
import sys

import pytest

import fmb_core as fmb
from fmb_app.state import link_table
from fmb_app.state.link_table import PARAMETER, SETTINGS, stock_list, usual_stocks
from fmb_app.state.parameters import Choice, Number, Several, Switch, applied
from fmb_app.state.reading import read_link
from fmb_app.state.steps import CALENDAR, SPLITS
from fmb_app.state.stocks import BuiltInStocks
from fmb_app.state.view import Amendment, Page
from fmb_app.views import PAGES

BY_NAME = {page.name: page for page in PAGES}
RUBBISH = ["", "nan", "-1", "1e999", "[[[", "{}", "a,b", "2008", "0", "\x00", "9" * 5000, "%2C"]


def read(link, page="curves", **change):
    """Read a new link, or one in which the visitor has just made a change."""
    before = read_link(link, BY_NAME[page], PAGES).link if change else None
    return read_link(applied(before or link, change), BY_NAME[page], PAGES, before=before)


def values(view, page):
    own = {each.name: view[each] for each in page.parameters}
    return view.selection, view.level, view.presenter, view.live, own


def any_text(rng, parameter, view):
    if rng.random() < 0.15:
        return rng.choice(RUBBISH)
    if isinstance(parameter, Switch):
        return rng.choice("01")
    if isinstance(parameter, Choice | Several) and (options := list(parameter.options(view))):
        return ",".join(rng.choices(options, k=1 + isinstance(parameter, Several)))
    if isinstance(parameter, Number):
        return str(rng.choice([parameter.low, parameter.high]))
    usual = {
        "stock": list(fmb.SAMPLES),
        "period": ["2005", "2018", "all", "2005 to 2007", "2008-09..2009-03"],
        "bandwidth": ["2", "auto", "default", "40"],
        "moment_bandwidths": ["auto", "2,3,4"],
    }
    return rng.choice(usual.get(parameter.name, RUBBISH))


def test_reading_every_pages_link_loads_no_streamlit():
    code = (
        "import sys; from fmb_app.state.reading import read_link; from fmb_app.views import PAGES\n"
        "for page in PAGES: read_link({'stock': 'IBM', 'calendar': '1'}, page, PAGES)\n"
        "sys.exit('streamlit' in sys.modules)"
    )
    assert subprocess.call([sys.executable, "-c", code]) == 0


@pytest.mark.parametrize("seed", range(8))
def test_after_any_walk_the_link_alone_gives_the_same_view_and_needs_no_mending(seed):
    rng, page = random.Random(seed), PAGES[seed % len(PAGES)]
    view = read_link({}, page, PAGES)
    for _ in range(60):
        page = rng.choice([page] * 5 + [rng.choice(PAGES)])
        view = read_link(view.link, page, PAGES, before=view.link)
        parameter = rng.choice([*link_table.SHARED, *page.parameters, *page.parameters])
        change = {parameter.name: rng.choice([any_text(rng, parameter, view)] * 4 + [None])}
        view = read_link(applied(view.link, change), page, PAGES, before=view.link)
        if view.redirect:
            page = BY_NAME[view.redirect]
            view = read_link(view.link, page, PAGES, before=view.link)
        fresh = read_link(view.link, page, PAGES)
        story = f"{page.name} {dict(view.link)} after {change}"
        assert (fresh.link, fresh.ignored) == (view.link, {}), story
        # A driver that does not suit the stock stays in the link, and so does its notice.
        assert set(fresh.notices) <= set(view.notices), story
        assert values(fresh, page) == values(view, page), story


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_value_that_a_control_emits_is_read_back(page):
    view = read_link({}, page, PAGES)
    for parameter in (*link_table.SHARED, *page.parameters):
        if isinstance(parameter, Choice | Switch):
            options = parameter.options(view) if isinstance(parameter, Choice) else (True, False)
            for value in options:
                link = applied(view.link, parameter.change(value, view))
                assert parameter.read(link, view) == value, parameter.name


def test_no_two_parameters_share_a_name():
    declared = {each for page in PAGES for each in (*link_table.SHARED, *page.parameters)}
    names = [each.name for each in declared - {link_table.PARAMETER_WITHOUT_HALF_LIFE}]
    assert sorted(names) == sorted(link_table.table(PAGES))


@pytest.mark.parametrize(
    "link",
    [
        {"level": "95"},
        {"stock": "NOPE"},
        {"bandwidth": "-1"},
        {"period": "soon"},
        {"period": "2009..2008"},
        {"seed": "1.5"},
        {"value": "nan"},
        {"flavour": "red"},
        {"read": "[[["},
        {"splits": '{"MSFT": {"June": 2}}'},
        {"parameter": "gamma"},
    ],
)
def test_an_invalid_value_is_named_and_the_default_is_used(link):
    view = read(link)
    assert (view.ignored, view.link) == (link, {})
    assert values(view, BY_NAME["curves"]) == values(read({}), BY_NAME["curves"])


def test_a_typed_value_that_is_refused_leaves_the_last_one():
    view = read({"period": "2005"}, period="soon")
    assert view.selection.period == "2005" and not view.ignored
    assert "“soon”" in view.notices[0] and "2005 to 2007" in view.notices[0]


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("2005 to 2007", "MSFT, 2005 to 2007"),
        ("2005-2007", "MSFT, 2005 to 2007"),
        ("2005-01-01..2007-12-31", "MSFT, 2005 to 2007"),
        ("2008-09 to 2009-03", "MSFT, 2008-09-01 to 2009-03-31"),
        ("2008-01-01..2008-12-31", "MSFT, 2008"),
    ],
)
def test_a_period_may_be_written_in_any_of_the_librarys_ways(typed, title):
    assert read({"period": typed}).selection.title == title


@pytest.mark.parametrize(
    ("link", "change", "mended"),
    [
        ({}, {"moments": "scores+mean"}, {"estimator": "et"}),
        ({"preset": "paper"}, {"estimator": "root"}, {"moments": "scores"}),
        ({}, {"approximation": "cubic"}, {"kind": "slice"}),
        (
            {"kind": "slice", "approximation": "cubic"},
            {"kind": None},
            {"approximation": None},
        ),
        ({"moments": "scores+mean", "estimator": "gmm"}, {"model": "ar1"}, {"moments": None}),
        ({"moment_bandwidths": "2,3,4"}, {"model": "acd10"}, {"moment_bandwidths": None}),
        ({"bandwidth": "15"}, {"kernel": "truncated"}, {"bandwidth": "10.9"}),
        ({"replicates": "99"}, {"level": "0.99"}, {"replicates": "199"}),
        ({"period": "2018"}, {"stock": "IBM"}, {"period": "2012"}),
    ],
)
def test_the_older_choice_gives_way_and_a_notice_says_so(link, change, mended):
    view = read(link, **change)
    assert view.link == applied(link, change | mended)
    assert len(view.notices) == 1


def test_a_page_leaves_alone_what_does_not_act_on_it():
    link = {"bandwidth": "900", "stock": "IBM", "period": "2018", "calendar": "1", "history": "1"}
    view = read(link, "learn")
    assert (view.link, view.notices) == (link, ())
    assert not view.selection.has(CALENDAR) and not view.selection.tune


def test_a_value_that_another_change_outdates_goes_quietly():
    view = read({"parameter": "beta2"}, model="acd10")
    assert (view[PARAMETER], view.link, view.notices) == ("beta1", {"model": "acd10"}, ())


def test_the_presets_own_values_are_left_out_of_a_link():
    view = read({"preset": "paper"})
    assert view.selection.settings == fmb.Settings.paper()
    assert SETTINGS["bandwidth"].change(3.0, view) == {"bandwidth": None}
    assert SETTINGS["guard"].change(True, view) == {"guard": "1"}
    assert read({"preset": "calibrated"}).selection.settings == fmb.Settings()


def test_a_split_outside_the_series_is_withdrawn_and_the_other_stocks_keep_theirs():
    splits = {"MSFT": {"1950-01-03": 2}, "IBM": {"2008-07-01": 3}}
    view = read({"repair": "1"} | SPLITS.change(splits))
    assert view[SPLITS] == {"IBM": {"2008-07-01": 3}} and "1950-01-03" in view.notices[0]
    before, after = (read(view.link | {"stock": "IBM", "repair": on}) for on in "01")
    ratio = after.selection.series.value / before.selection.series.value
    assert (ratio.iloc[0], ratio.iloc[-1]) == pytest.approx((3, 1))


class WithTickers(BuiltInStocks):
    def own_stocks(self):
        return iter(["yahoo:KO", "yahoo:JPM"])


def test_a_default_that_depends_on_the_visit_is_written_into_the_link():
    stocks = stock_list("stocks", lambda view: usual_stocks(view, ["IBM"]))
    page = Page(name="some", title="Some", parameters=[stocks])
    assert read_link({}, page, [page]).link == {}
    view = read_link({}, page, [page], WithTickers())
    assert read_link(view.link, page, [page])[stocks] == view[stocks] == ["yahoo:KO", "yahoo:JPM"]


def test_an_amendment_may_send_a_link_to_another_page():
    moved = Amendment({"level": "0.9"}, "It has moved.", page="curves")
    page = Page(name="old", title="Old", amendments=[lambda view: moved])
    view = read_link({}, page, [page])
    assert (view.redirect, view.level, view.notices) == ("curves", 0.9, ("It has moved.",))
