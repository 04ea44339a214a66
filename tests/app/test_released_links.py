"""Links of release 0.1.0 open with their meaning. The figures are those that it showed."""

from urllib.parse import parse_qsl

import pytest

from tests.app.harness import errors, open_page, text

# These two give that release's numbers; see the manual.
AS_RELEASED = {"guard": "0", "sandwich": "information"}
SHOWN = {
    "curves?stock=IBM&period=2010&level=0.9&parameter=beta2&form=cdf&side=upper&value=0.3"
    "&curves_tab=centres": ("IBM · 4 Jan 2010", "At 90%", "at most 0.69", "β₂ = 0.3"),
    "curves?period=2008-09-01..2009-03-31&bandwidth=4.25&kernel=parzen&replicates=999&seed=7"
    "&parameter=omega": ("146 observations", "ω lies between 6 and 33"),
    "curves?preset=paper&period=2005&bandwidth=default&estimator=gmm": ("0.243 and 0.290",),
    "curves?stock=NASDAQ&period=2015&drop_zeros=1&model=acd10&bandwidth=auto&kind=slice"
    "&approximation=cubic&curves_tab=volume": ("251 observations", "0.340 and 0.391"),
    "curves?stock=GOOG&period=all&model=ar1&flat_top=1&prewhiten=1&centred=0&draws=all"
    "&covariance_at=estimate": ("2,148 observations", "0.708 and 0.792"),
    "curves?source=builtin&moments=scores%2Bmean&estimator=el&moment_bandwidths=2,3,4,3"
    "&parameter=persistence": ("0.75 and 0.96", "0.77 to 0.96"),
    "regions?period=2005&pair=omega,beta1&held=1&straighten=1&overlays=cubic,quadratic&versus=2010"
    "&regions_tab=point": ("at 0.522", "ω from 8 to 29", "β₁ from 0.04 to 0.35"),
    "compare?stocks=IBM,AAPL&periods=2005,2010&parameter=persistence&compare_tab=difference"
    "&before=2005&after=2010": ("from 2005 to 2010, across 2 stocks", "AAPL", "IBM"),
    "compare?stocks=MSFT&parameter=persistence&compare_tab=difference&before=2005&after=2010": (
        "−0.38 to 0.56",
    ),
    "compare?stocks=IBM,AAPL&periods=2005,2010&compare_tab=table": ("AAPL, 2005", "IBM, 2010"),
    'what_if?stock=IBM&pins=[["MSFT","2005","acd11",{"kernel":"parzen"},false]]'
    "&what_if_tab=scenarios": ("Parzen", "0.268", "0.453 to 0.799"),
    "data?stock=AMZN&period=2010&data_tab=summary": ("1.961", "42.42", "23.37"),
    "coverage_lab?lab_truth=own&lab_beta1=0.3&lab_beta2=0.4&lab_length=120&lab_samples=50"
    "&lab_target=beta2": ("β₁ = 0.3, β₂ = 0.4", "T = 120"),
    "learn?learn_step=method&learn_stage=smoothing&learn_bandwidth=5": ("about 6.2 neighbours",),
}


@pytest.mark.parametrize("link", SHOWN, ids=lambda link: link[:32])
def test_a_released_link_shows_what_it_did(link):
    page, _, query = link.partition("?")
    parameters = dict(parse_qsl(query)) | AS_RELEASED
    app = open_page(page, **parameters)
    assert not errors(app)
    assert app.query_params == parameters
    assert [each for each in SHOWN[link] if each not in text(app)] == []
