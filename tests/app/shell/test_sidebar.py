from datetime import date

import pytest

import fmb_core as fmb
from fmb_app.state import valid_choices
from fmb_core.models.catalogue import MODELS
from fmb_core.settings import KERNELS
from tests.app.harness import errors, msft, open_page, plain, run, text


def test_every_model_can_be_chosen(charts):
    app = open_page()
    for name in MODELS:
        assert not errors(run(app.selectbox("model").select(name)))
    assert len(charts) == len(MODELS) + 1


def test_the_paper_preset_sets_its_own_defaults_and_says_what_does_not_apply():
    app = run(open_page(kernel="parzen").button_group("preset").set_value("paper"))
    assert app.selectbox("kernel").value == "quadratic-spectral"
    assert app.selectbox("estimator").value == "et"
    assert app.select_slider("bandwidth").value == "3"
    assert "held at their estimates" in text(app)
    assert "lowers coverage" in text(app)
    assert "guard" not in [each.key for each in app.toggle]
    assert any("guard does not apply" in each.value for each in app.sidebar.caption)
    assert not errors(run(app.selectbox("model").select("logacd")))
    assert app.query_params == {"preset": "paper", "model": "logacd"}


def test_the_guard_and_the_sandwich_reach_the_result_and_the_link():
    app = open_page(stock="SP500", period=2005)
    before = text(app)
    run(run(app.toggle("guard").set_value(False)).selectbox("sandwich").select("information"))
    settings = fmb.Settings(guard=False, sandwich="information")
    fit = fmb.fit(fmb.load_sample("SP500").loc["2005"], settings=settings)
    for method in ("fmb", "gaussian"):
        upper = f"{fit.interval('beta1', method=method).upper:.2f}"
        assert upper in text(app)
        assert upper not in before
    assert (app.query_params["guard"], app.query_params["sandwich"]) == ("0", "information")


def test_a_choice_that_gives_way_is_shown_in_its_control_and_in_a_notice():
    app = run(open_page().selectbox("moments").select("scores+mean"))
    assert app.selectbox("estimator").value == app.query_params["estimator"] == "et"
    assert " is now: " in text(run(app))
    assert " is now: " not in text(run(app.selectbox("level").select("0.9")))


def test_refusals_do_not_pile_up():
    app = open_page(period=2005)
    for typed in ("1,x", "2,y"):
        run(app.text_input("moment_bandwidths").set_value(typed))
    (notice,) = (plain(each.value) for each in app.main.info)
    assert "“2,y”" in notice and "“1,x”" not in notice


def test_one_end_of_a_range_takes_the_other_along_when_it_passes_it():
    app = run(open_page().selectbox("period").select("range"))
    run(app.date_input("period_from").set_value(date(2010, 1, 1)))
    assert app.query_params == {"period": "2010-01-01..2011-01-01"} and not errors(app)


def test_a_bad_bandwidth_blanks_nothing():
    app = open_page(bandwidth=40)
    assert "At 95%" in text(app)
    assert "leaves too few draws" in text(app)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("model", "moments"), [("acd11", "scores+mean"), ("ar2", "scores")])
def test_the_bandwidths_limit_is_the_one_that_a_fit_enforces(kernel, model, moments):
    series = fmb.load_sample("IBM").iloc[:120]
    limit = valid_choices.bandwidth_limit(
        kernel, valid_choices.indicator_shape(model, moments, len(series))
    )
    settings = fmb.Settings(kernel=kernel, moments=moments, estimator="gmm", bandwidth=limit)
    fmb.fit(series, MODELS[model], settings)
    with pytest.raises(fmb.SettingsError, match=f"at most {limit:g},"):
        fmb.fit(series, MODELS[model], settings.replace(bandwidth=limit + 0.1))


def test_the_slider_reaches_the_default_auto_and_its_limit():
    app = open_page(bandwidth="4,25", kernel="truncated")
    stops = app.select_slider("bandwidth").options
    assert (stops[0], stops[-1]) == ("Auto", "10.9")
    assert stops[5:10] == ["3", "3.16 (default)", "3.5", "4", "4.25"]
    for stop, setting in (("auto", "auto"), ("10.9", 10.9), ("default", None)):
        run(app.select_slider("bandwidth").set_value(stop))
        lower = msft(kernel="truncated", bandwidth=setting).interval("beta1").lower
        assert f"{lower:.2f}" in text(app)
    assert app.query_params == {"kernel": "truncated"}


def test_steps_skip_what_has_no_data():
    app = open_page(period=2012)
    assert app.button("previous_stock").disabled
    assert run(app.button("next_year").click()).query_params == {"period": "2015"}
    seen = []
    while not app.button("next_stock").disabled:
        seen.append(run(app.button("next_stock").click()).selectbox("stock").value)
    having = [name for name in fmb.SAMPLES if 2015 in fmb.load_sample(name).index.year]
    assert seen == having[1:]
    assert len(having) < len(fmb.SAMPLES)


def test_the_calendar_and_presenter_switches_are_kept_in_the_link():
    app = run(
        run(open_page().toggle("calendar").set_value(True)).toggle("presenter").set_value(True)
    )
    assert "calendar-adjusted" in text(app)
    assert app.query_params == {"calendar": "1", "presenter": "1"}


def test_a_widget_that_is_never_told_its_value_starts_from_the_links():
    app = open_page(stock="IBM", period=2005, level=0.9, bandwidth=5, presenter=1)
    lists = [app.selectbox(key).proto for key in ("stock", "period", "level")]
    starts = [each.options[each.default].strip("\u2060")[:4].strip() for each in lists]
    assert starts == ["IBM", "2005", "90%"]
    slider = app.select_slider("bandwidth").proto
    assert slider.options[int(slider.default[0])] == "5" and app.toggle("presenter").proto.default
