import fmb_core as fmb
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from fmb_app.views.curves.cases import CASES
from tests.app.harness import errors, msft, open_page, run, text


def fit_of(name):
    link = {"stock": "MSFT", "parameter": "beta1"} | CASES[name].link
    return fmb.fit(fmb.load_sample(link["stock"]).loc[link["period"]]), link["parameter"]


def intervals(name):
    fit, parameter = fit_of(name)
    assert not fit.warnings
    return fit.interval(parameter), fit.interval(parameter, method="gaussian")


def test_the_methods_disagree_about_zero():
    ours, gaussian = intervals("Methods disagree")
    assert ours.lower < -0.1 and gaussian.lower > 0.1


def test_the_lopsided_curve_leans_down_and_the_gaussian_passes_one():
    ours, gaussian = intervals("A lopsided curve")
    assert ours.estimate - ours.lower > 3 * (ours.upper - ours.estimate)
    assert ours.upper < 1 < gaussian.upper


def test_the_news_lasts_over_twice_as_long():
    assert intervals("News that lasts")[0].estimate > 2 * msft().interval("half_life").estimate


def test_one_day_dominates():
    fit, parameter = fit_of("One wild day")
    (warning,) = (each for each in fit.warnings if each.code == "dominant_observation")
    assert parameter in warning.parameters


def test_the_reaction_rose_in_2008():
    before, after = map(msft, CASES["Was 2008 different?"].link["periods"].split(","))
    assert fmb.difference(before, after, "beta1").interval().lower > 0


def test_larger_price_moves_trade_more_whatever_the_market_does():
    volume = fmb.load_sample("MSFT")
    market = fmb.load_sample(CASES["What moves volume?"].link["market"])
    drivers = fmb.drivers_of(volume, move=True, market=market)
    assert fmb.fit(volume.loc["2008"], drivers=drivers).interval("move").lower > 0


def test_apples_reaction_doubled_in_2003():
    history = fmb.load_sample(CASES["When did it change?"].link["stock"])
    change = fmb.timeline(history, parameters="beta1").sharpest_change("beta1")
    assert change.pvalue < 0.05 and change.date.year == 2003
    assert change.estimates[1] > 2 * change.estimates[0]


def test_every_link_is_valid_as_it_stands():
    pages = {page.name: page for page in PAGES}
    for case in CASES.values():
        view = read_link(case.link, pages[case.page or "curves"], PAGES)
        assert not view.ignored and not view.notices
        assert case.page or view.link == case.link


def test_a_case_is_one_click_away_and_only_for_a_newcomer():
    app = open_page()
    for name in ("Methods disagree", "What moves volume?"):
        run(app.button_group(key="case").set_value(name))
        assert not errors(app) and CASES[name].claim in text(app)
    run(app.button_group(key="case").set_value("Was 2008 different?"))
    assert "stocks" in app.query_params and not errors(app)
    assert "case" not in [each.key for each in open_page(period=2005).button_group]
