"""A notebook user's slip gives a result or an `FMBError`, and never a raw error."""

import inspect
from datetime import date
from functools import cache, partial, reduce

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core import data

VOLUME = fmb.load_sample("MSFT").loc["2006":"2009"] / 1e6
YEAR = VOLUME.loc["2008"]
QUICK = fmb.Settings(replicates=99)
MEAN = fmb.Mean()
CSV = b"Date,Volume\n2024-01-30,980\n2024-01-31,1500\n"
POINT = {"omega": 11, "beta1": 0.6, "beta2": 0.27}
METHOD = fmb.Method("FMB", "beta1", "fmb", QUICK)
DESIGN = fmb.DESIGNS["paper"].with_length(80)
RUN = {"design": DESIGN, "methods": [METHOD], "samples": 2}
# Each result, made on first use.
RESULTS = {
    "fit": lambda: fmb.fit(YEAR, settings=QUICK),
    "earlier": lambda: fmb.fit(VOLUME.loc["2007"], settings=QUICK),
    "curve": lambda: made("fit").curve("beta1"),
    "half_life": lambda: made("fit").curve("half_life"),
    "change": lambda: fmb.difference(made("earlier"), made("fit"), "beta1"),
    "region": lambda: made("fit").region("beta1", "beta2"),
    "study": lambda: fmb.run_study(**RUN),
    "check": lambda: fmb.check_coverage(VOLUME, model=fmb.ACD(1, 0), samples=2),
    "design": lambda: DESIGN,
    "shocks": fmb.Shocks,
    "settings": lambda: QUICK,
    "model": fmb.ACD,
    "effects": lambda: data.estimate_calendar_effects(VOLUME),
    "calibration": lambda: fmb.calibrate(VOLUME, settings=QUICK, samples=100),
    "comparison": lambda: fmb.compare_models(VOLUME, 2008, [fmb.ACD(1, 0)], QUICK, horizon=32),
    "figure": lambda: fmb.plot(YEAR),
}


@cache
def made(name):
    return RESULTS[name]()


class Result(str):
    """Stands for one of `RESULTS` among a call's arguments."""


# A call that works, for each function and method. Each argument then takes each mistake in turn.
CALLS = {
    "fmb.ACD": {},
    "fmb.AR": {},
    "fmb.MomentModel": {"function": lambda theta, x: x - theta, "start": {"mean": 1}},
    "fmb.Settings": {},
    "fmb.Shocks": {},
    "fmb.Method": {"label": "FMB", "parameter": "beta1"},
    "fmb.Design": {"parameters": (1.5, 0.25, 0.25)},
    "fmb.Design.like": {"fit": Result("fit")},
    "fmb.Design.replay": {"history": VOLUME, "model": MEAN, "length": 60},
    "fmb.Design.population": {"name": "long_memory", "model": MEAN},
    "fmb.add_caption": {"figure": Result("figure"), "title": "A", "caption": "B"},
    "fmb.autocorrelation": {"series": YEAR},
    "fmb.block_bootstrap": {"fit": Result("fit"), "replicates": 3},
    "fmb.calendar_factors": {"volume": VOLUME},
    "fmb.calibrate": {"history": VOLUME, "model": MEAN, "settings": QUICK, "samples": 100},
    "fmb.check_coverage": {"history": VOLUME, "model": fmb.ACD(1, 0), "samples": 1},
    "check.rates": {"parameter": "beta1"},
    "fmb.compare_models": {
        "history": VOLUME,
        "period": 2009,
        "models": fmb.ACD(1, 0),
        "settings": QUICK,
    },
    "fmb.detectable_change": {"curve": Result("change")},
    "fmb.difference": {"before": Result("earlier"), "after": Result("fit"), "parameter": "beta1"},
    "fmb.download_volume": {"ticker": "KO"},
    "fmb.fit": {"data": YEAR},
    "fmb.ljung_box": {"series": YEAR},
    "fmb.load_sample": {"name": "IBM"},
    "fmb.read_file": {"source": CSV},
    "fmb.read_volume": {"source": CSV},
    "fmb.repair": {"volume": YEAR},
    "fmb.run_study": RUN,
    "fmb.stream_study": RUN,
    "fmb.select_period": {"volume": VOLUME, "start": date(2008, 1, 1), "end": date(2008, 6, 1)},
    "fmb.summary_statistics": {"volume": YEAR},
    "data.available_years": {"volume": VOLUME},
    "data.describe_spacing": {"volume": YEAR},
    "data.estimate_calendar_effects": {"volume": VOLUME},
    "data.find_faults": {"volume": YEAR},
    "data.find_flags": {"volume": YEAR},
    "data.in_time_order": {"data": YEAR},
    "data.list_tickers": {"source": CSV},
    "data.read_tickers": {"source": CSV},
    "data.search_tickers": {"name": "Coca-Cola"},
    "data.suggest_exchange": {"ticker": "KO"},
    "fit.conditional_mean": {},
    "fit.curve": {"parameter": "beta1"},
    "fit.curves": {},
    "fit.interval": {"parameter": "beta1"},
    "fit.summary": {},
    "fit.statistic": {"point": POINT},
    "fit.pvalue": {"point": POINT},
    "fit.rescale": {"point": POINT},
    "fit.region": {"first": "beta1", "second": "beta2"},
    "fit.surface": {},
    **{
        f"{curve}.{method}": arguments
        for curve in ("curve", "half_life")
        for method, arguments in {
            **{
                each: {"value": 0.5}
                for each in ("cdf", "density", "pvalue", "raw_pvalue", "svalue")
            },
            **{each: {} for each in ("interval", "other_pieces", "table")},
            "quantile": {"probability": 0.5},
            "intervals": {"levels": [0.9]},
        }.items()
    },
    "region.contour": {},
    "study.samples": {"label": "FMB", "level": 0.95},
    "study.coverage": {"label": "FMB", "levels": 0.95},
    "study.failures": {"label": "FMB"},
    "study.table": {},
    "design.true_value": {"target": "beta1"},
    "design.with_truth": {"truth": "period"},
    "design.with_length": {"length": 100},
    "design.simulate": {},
    "design.simulate_with_forecasts": {},
    "shocks.draw": {"generator": np.random.default_rng(0), "size": 5},
    "settings.differences": {"other": QUICK},
    "model.describe": {"target": "beta1"},
    "model.admissible_range": {"target": "beta1"},
    "effects.factors": {"volume": YEAR},
    "calibration.apply": {"fit": Result("fit")},
    "comparison.against": {"model": "ACD(1,0)"},
    "comparison.table": {},
}
MISTAKES = {
    "None": None,
    "text": "2008",
    "a fraction": 0.95,
    "a count": -95,
    "a list": ["beta1", "beta2"],
    "a mapping": {"beta1": "high"},
    "a Series": YEAR,
    "a table": pd.DataFrame({"Close": YEAR, "Volume": YEAR}),
    "a fit": Result("fit"),
    "a class": fmb.ACD,
}


def call(function, arguments):
    given = {name: made(v) if isinstance(v, Result) else v for name, v in arguments.items()}
    result = function(**given)
    repr(list(result) if inspect.isgenerator(result) else result)


@pytest.mark.parametrize("name", CALLS)
def test_a_mistake_gives_a_result_or_an_explanation(name):
    owner, *path = name.split(".")
    function = reduce(getattr, path, {"fmb": fmb, "data": data}.get(owner) or made(owner))
    if "ticker" not in name and "download" not in name:
        call(function, CALLS[name])
    raw = {}
    for argument, described in inspect.signature(function).parameters.items():
        for mistake, value in MISTAKES.items():
            if value is described.default or isinstance(described.default, bool):
                continue
            try:
                call(function, CALLS[name] | {argument: value})
            except fmb.FMBError:
                pass
            except Exception as error:
                raw.setdefault(argument, {})[mistake] = repr(error)[:70]
    assert raw == {}, str({k: (list(v), next(iter(v.values()))) for k, v in raw.items()})


def test_what_is_unambiguous_is_accepted():
    select = partial(fmb.select_period, VOLUME)
    for period in (("2008", "2008"), (2008,), ("2008-01", "2008-12-31"), (YEAR.index[0], 2008)):
        assert select(*period).equals(YEAR)
    assert fmb.load_sample("ibm").equals(fmb.load_sample("IBM"))
    assert fmb.run_study(DESIGN, METHOD, levels=0.9, samples=2).levels == (0.9,)


@pytest.mark.parametrize(
    "slip", [fmb.block_bootstrap, fmb.Design.like, lambda year: made("calibration").apply(year)]
)
def test_a_series_in_place_of_a_fit_is_told_to_be_fitted(slip):
    with pytest.raises(fmb.FMBError, match=r"fmb\.fit\("):
        slip(YEAR)
