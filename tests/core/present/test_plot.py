import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.present.drawing.chart import BLUE, ORANGE
from fmb_core.present.text import escape

HOSTILE = "<a href='x'>$1$ %{y}</a>"


@pytest.fixture(scope="module")
def fits():
    return {year: fmb.fit(fmb.load_sample("MSFT").loc[str(year)] / 1e6) for year in (2005, 2008)}


@pytest.fixture(scope="module")
def study():
    methods = [fmb.Method(HOSTILE, "beta1"), fmb.Method("Gaussian", "beta1", "gaussian")]
    return fmb.run_study(fmb.DESIGNS["typical"], methods, levels=[0.5], samples=6)


def named(figure, name):
    return [trace for trace in figure.data if escape.unplotly(trace.name) == name]


def test_a_fit_has_a_panel_for_each_target_under_one_legend(fits):
    fit, figure = fits[2008], fmb.plot(fits[2008])
    for name, method, colour in (("FMB", "fmb", BLUE), ("Gaussian", "gaussian", ORANGE)):
        traces = named(figure, name)
        assert [trace.showlegend for trace in traces] == [True, False, False, False]
        for target, trace in zip(fit.model.targets, traces, strict=True):
            assert trace.y == pytest.approx(fit.curve(target, method=method).pvalue(trace.x))
            assert trace.line.color == colour
            axis = figure.layout[trace.xaxis.replace("x", "xaxis")]
            assert axis.title.text == fit.model.describe(target).label
    rules = [shape.yref for shape in figure.layout.shapes if shape.type == "line"]
    assert rules == ["y", "y2", "y3", "y4"]


def test_one_target_in_another_form_with_its_interval(fits):
    curve = fits[2008].curve("beta2")
    figure = fmb.plot(fits[2008], "beta2", level=0.8, form="cdf")
    (trace,), interval = named(figure, "FMB"), curve.interval(0.8)
    assert trace.y == pytest.approx(curve.cdf(trace.x))
    assert named(figure, "")[0].x == pytest.approx([interval.lower, interval.upper])
    assert figure.update_layout(title="Mine").layout.title.text == "Mine"


def test_a_transformed_target_is_drawn_in_its_own_unit(fits):
    for thing in (fits[2005], fits[2005].curve("half_life")):
        axis = fmb.plot(thing, "half_life" if isinstance(thing, fmb.Fit) else None).layout.xaxis
        assert axis.title.text == "Half-life (days)"
        assert axis.range[0] < fits[2005].curve("half_life").estimate < axis.range[1]


def test_curves_alone_together_and_as_a_change(fits):
    fit = fits[2008]
    pair = [fit.curve("beta1", method=method) for method in ("fmb", "gaussian")]
    assert named(fmb.plot(pair[0]), "FMB") and named(fmb.plot(pair[1]), "Gaussian")
    alone = fmb.plot(pair, model=fit.model, caption=False)
    assert alone.to_json() == fmb.plot(fit, "beta1", caption=False).to_json()
    change = fmb.plot(fmb.difference(fits[2005], fit, "beta1"), model=fit.model)
    assert change.layout.xaxis.title.text.startswith("Change in β₁")
    assert not named(change, "Inadmissible")


def test_labelled_fits_overlay_and_labels_stay_text(fits):
    figure = fmb.plot({2005: fits[2005], HOSTILE: fits[2008]}, "persistence", form="density")
    for label, fit in (("2005", fits[2005]), (HOSTILE, fits[2008])):
        (trace,) = named(figure, label)
        assert trace.y == pytest.approx(fit.curve("persistence").density(trace.x))
        assert trace.y.max() < figure.layout.yaxis.range[1]
    assert not any(part in trace.name + trace.hovertemplate for part in ("<a", "$", "%{y}"))


def test_different_models_overlay_what_they_share(fits):
    har = fmb.fit(fits[2008].data, fmb.HAR())
    assert len(named(fmb.plot({"ACD": fits[2008], "HAR": har}), "HAR")) == 2
    with pytest.raises(fmb.SettingsError, match="share no parameter"):
        fmb.plot({"ACD": fits[2008], "Mean": fmb.fit(har.data, fmb.Mean())})


def test_a_region_is_drawn_with_its_ellipse_at_a_level_that_it_has(fits):
    region = fits[2008].region("beta1", "beta2", level=0.9)
    figure = fmb.plot(region, model=fits[2008].model)
    outlines = {"FMB": region.contour(0.9).points, "Gaussian": region.gaussian.outline(0.9)}
    for name, points in outlines.items():
        (trace,) = named(figure, f"{name} 90%")
        assert trace.x[np.isfinite(trace.x)] == pytest.approx(points[:, 0])
    assert named(figure, "Stationarity line") and named(fmb.plot(region), "FMB 90%")


def test_a_study_in_each_form(study):
    coverage = study.coverage(HOSTILE, 0.5)
    (by_level,) = named(fmb.plot(study), HOSTILE)
    (running,) = named(fmb.plot(study, form="running"), HOSTILE)
    assert by_level.y[49] == running.y[-1] == coverage
    assert "<a" not in by_level.hovertemplate + running.hovertemplate
    labels = [each.text for each in fmb.plot(study, form="samples").layout.annotations]
    assert f"{round(6 * coverage)} of 6 cover" in labels


def test_what_cannot_be_drawn_is_refused_with_a_remedy(fits, study):
    fit = fits[2008]
    for thing, options, message in [
        (fit.params, {}, "Pass a result"),
        ({}, {}, "Pass a result"),
        (list(fits.values()), {}, "mapping of labels"),
        ([fit.curve("beta1"), fit.curve("beta2")], {}, "by each method"),
        (fit, {"parameter": "gamma"}, "Choose one of"),
        (fits, {"parameter": "gamma"}, "Choose one of"),
        (fit, {"form": "running"}, "Choose one of"),
        (fit, {"level": 95}, "level"),
        (study, {"parameter": "beta1"}, "does not apply"),
    ]:
        with pytest.raises(fmb.SettingsError, match=message):
            fmb.plot(thing, **options)
