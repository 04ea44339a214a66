"""A model that the app has never heard of needs only its line in the catalogue."""

import re
from dataclasses import dataclass

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.views import PAGES
from fmb_core.models.catalogue import MODELS
from fmb_core.models.quantities import Quantity
from tests.app.harness import errors, open_page, text
from tests.app.test_pages import EVERY_TAB

LINK = {"model": "toy", "stocks": "MSFT", "periods": "2008", "replicates": 199}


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


@pytest.mark.parametrize("page", [page.name for page in PAGES])
def test_every_page_opens(page, charts):
    app = open_page(page, **LINK)
    assert not errors(app) and "ignored" not in text(app)
    # What if draws its curve in the browser.
    assert "At 95%, a" in text(app) if page == "what_if" else charts
    if page not in ("data", "coverage_lab", "learn"):
        assert "Toy regression" in app.selectbox("model").options


@pytest.mark.parametrize(("page", "tab"), [e for e in EVERY_TAB if e[1] not in ("paper", "models")])
def test_every_tab_speaks_of_the_toy_alone(page, tab, charts):
    app = open_page(page, **LINK, **{f"{page}_tab": tab})
    assert not errors(app)
    assert not re.search("[βω]|floor", text(app) + str([chart.layout for chart in charts]))


def test_its_words_units_and_limits_reach_the_screen(charts):
    shown = text(open_page(**LINK))
    assert "At 95%, a lies between" in shown and "k quiet level (million shares)" in shown
    open_page("regions", **LINK)
    line = next(each for each in charts[-1].traces if each["name"] == "Stationarity line")
    assert charts[-1].layout["yaxis"]["title"]["text"] == "b late echo"
    assert (line["x"] + line["y"])[1:-1] == pytest.approx(1)
    assert "Toy regression (in use)" in text(open_page("data", **LINK, data_tab="models"))
    assert Toy.formula in open_page("data", **LINK, data_tab="fit").latex[0].value


def test_a_model_that_does_not_describe_itself_goes_by_its_names():
    assert "At 95%, level lies between" in text(open_page(model="bare"))
    assert "Bare has none" in text(open_page("data", model="bare", data_tab="fit"))
