"""A model that the app has never heard of needs only its line in the catalogue."""

import re
from dataclasses import dataclass

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from fmb_core.models.catalogue import MODELS
from fmb_core.models.quantities import Quantity
from tests.app.harness import errors, open_page, settle, text

LINK = {"model": "toy", "stocks": "MSFT", "periods": "2008", "replicates": "199"}
LINK |= {"stock": "GOOG", "atlas_stocks": "GOOG", "lab_truth": "replay", "lab_samples": "10"}


@dataclass(frozen=True)
class Toy(fmb.Model):
    """Volume regressed on its last two values, with the constant last."""

    name = "Toy regression"
    formula = r"m_t = a x_{t-1} + b x_{t-2} + k"
    parameters = ("near", "far", "floor")
    has_stationarity_boundary = True

    @property
    def quantities(self):
        return {
            "near": Quantity(symbol="a", meaning="echo", explanation="Of yesterday."),
            "far": Quantity(symbol="b", meaning="late echo", lowest=0.0),
            "floor": Quantity(symbol="k", meaning="quiet level", unit="data"),
            "persistence": Quantity(symbol="a + b", meaning="total echo", highest=1.0),
        }

    @property
    def targets(self):
        return super().targets | {"persistence": np.array([1.0, 1.0, 0.0])}

    def starts(self, x):
        return np.array([[0.4, 0.2, 0.4 * x.mean()]])

    def regressors(self, x):
        past = np.r_[x.mean(), x.mean(), x]
        return np.array([past[1:-1], past[:-2], np.ones(len(x))])

    def conditional_mean(self, theta, x):
        return theta @ self.regressors(x)

    def moments(self, theta, x):
        return (x - self.conditional_mean(theta, x))[:, None, :] * self.regressors(x)


class Bare(fmb.Model):
    parameters = ("level",)

    def starts(self, x):
        return np.array([[x.mean()]])

    def moments(self, theta, x):
        return (x - theta)[:, None, :]


@pytest.fixture(autouse=True)
def catalogue(monkeypatch):
    monkeypatch.setitem(MODELS, "toy", Toy())
    monkeypatch.setitem(MODELS, "bare", Bare())


def tabs(page):
    """Return a link for each tab that the page has for the toy."""
    parameter = next((each for each in page.parameters if each.name.endswith("_tab")), None)
    names = parameter.options(read_link(LINK, page, PAGES)) if parameter else ()
    return [{parameter.name: name} for name in names if name not in ("paper", "models")] or [{}]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_page_and_tab_speaks_of_the_toy_alone(page, charts):
    for tab in tabs(page):
        app = settle(open_page(page.name, **LINK, **tab))
        assert not errors(app) and "ignored" not in text(app), tab
        shown = text(app) + str([chart.layout for chart in charts])
        assert page.name == "learn" or not re.search("[βω]|floor", shown), tab


def test_its_words_units_and_limits_reach_the_screen(charts):
    shown = text(open_page(**LINK, curves_tab="table"))
    assert "At 95%, a lies between" in shown and "k quiet level (million shares)" in shown
    open_page("regions", **LINK)
    line = next(each for each in charts[-1].traces if each["name"] == "Stationarity line")
    assert charts[-1].layout["yaxis"]["title"]["text"] == "b late echo"
    assert (line["x"] + line["y"])[1:-1] == pytest.approx(1)
    assert "Toy regression is in use" in text(open_page("data", **LINK, data_tab="models"))
    assert Toy.formula in open_page("data", **LINK, data_tab="fit").latex[0].value


def test_a_model_that_does_not_describe_itself_goes_by_its_names():
    assert "At 95%, level lies between" in text(open_page(model="bare"))
    assert "Bare has none" in text(open_page("data", model="bare", data_tab="fit"))
