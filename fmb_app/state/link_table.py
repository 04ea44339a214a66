"""The link parameters that pages share. Each `Page` lists its own, and `table` gathers them all.

docs/pages.md describes them. A released name must keep working.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import islice
from typing import Any

import fmb_core as fmb
from fmb_app.state.drivers import DRIVER_PARAMETERS
from fmb_app.state.parameters import (
    Choice,
    Number,
    Parameter,
    Several,
    Switch,
    parse_json,
    to_text,
    within,
)
from fmb_app.state.periods import period_label, period_text
from fmb_app.state.steps import STEP_PARAMETERS
from fmb_app.state.valid_choices import USUAL_YEAR
from fmb_app.state.view import Page, View
from fmb_core import data
from fmb_core.models.catalogue import MODELS
from fmb_core.present.text import words
from fmb_core.settings import MIN_REPLICATES

PRESETS = {"default": fmb.Settings(), "paper": fmb.Settings.paper()}
LEVELS = ("0.5", "0.8", "0.9", "0.95", "0.99")
MOST_REPLICATES = 99_999
DEFAULT_BANDWIDTH, AUTO_BANDWIDTH = "default", "auto"
SMALLEST_BANDWIDTH, LARGEST_BANDWIDTH = 1e-3, 1e6
MOST_STOCKS, MOST_USUAL_STOCKS = 120, 8

_one_bandwidth = within(SMALLEST_BANDWIDTH, LARGEST_BANDWIDTH)


def bandwidth_text(bandwidth: float | str | None) -> str:
    """Return a bandwidth as a link writes it."""
    return DEFAULT_BANDWIDTH if bandwidth is None else to_text(bandwidth)


def _bandwidth(text: str) -> float | str | None:
    if text in (DEFAULT_BANDWIDTH, AUTO_BANDWIDTH):
        return None if text == DEFAULT_BANDWIDTH else text
    return _one_bandwidth(text.replace(",", "."))


def _moment_bandwidths(text: str) -> tuple[float, ...] | str | None:
    text = text.strip().lower()
    if text in ("", AUTO_BANDWIDTH):
        return text or None
    return tuple(map(_one_bandwidth, text.split(",")))


def _setting(name: str) -> Parameter[Any]:
    """Return the parameter of a field of `Settings`. Its default is the preset's."""

    def default(view: View) -> Any:
        return getattr(view.preset, name)

    if name in words.CHOICES:
        return Choice(name, words.CHOICES[name], default)
    particular: dict[str, Parameter[Any]] = {
        "bandwidth": Parameter(name, _bandwidth, default, write=bandwidth_text),
        "moment_bandwidths": Parameter(name, _moment_bandwidths, default),
        "replicates": Number(name, MIN_REPLICATES, MOST_REPLICATES, default),
        "seed": Number(name, 0, 10**9, default),
    }
    return particular.get(name, Switch(name, default))


def _read_options(text: str) -> dict[str, dict[str, str]]:
    everything = parse_json(text)
    valid = isinstance(everything, dict) and all(
        isinstance(options, dict)
        and all(
            name in data.READ_OPTIONS and isinstance(each, str) for name, each in options.items()
        )
        for options in everything.values()
    )
    if not valid:
        raise ValueError(text)
    return everything


def _level_label(text: str) -> str:
    return words.percent(within(0.5, 0.999)(text))


def _parameter(*, half_life: bool) -> Choice:
    def labels(view: View) -> dict[str, str]:
        return words.parameter_labels(view.selection.fitted_model, half_life=half_life)

    def listed(name: str, view: View) -> str:
        if name in labels(view):
            return name
        model = view.selection.fitted_model
        # A target with the weights of an earlier one only repeats it.
        first: dict[tuple[float, ...], str] = {}
        same = {each: first.setdefault(tuple(w), each) for each, w in model.targets.items()}
        same |= dict.fromkeys(model.transformed_targets, same.get("persistence", "persistence"))
        return same.get(name, name)

    def leading(view: View) -> str:
        return words.leading_parameters(view.selection.fitted_model)[0]

    return Choice("parameter", labels, leading, alias=listed)


SOURCE = Choice("source", {"builtin": "Built-in", "yahoo": "Yahoo", "upload": "Upload"})
STOCK = Parameter("stock", str, next(iter(fmb.SAMPLES)))
TICKER = Parameter("ticker", lambda text: text.strip().upper(), data.PAPER_TICKERS[0])
FILE = Parameter("file", str, "")
READ: Parameter[dict[str, dict[str, str]]] = Parameter("read", _read_options, {})
# A stock that lacks the usual year opens on another; `view.selection.period` is the one in force.
PERIOD = Parameter("period", period_text, USUAL_YEAR)
LEVEL = Choice(
    "level",
    {each: _level_label(each) for each in LEVELS},
    "0.95",
    alias=lambda text, view: to_text(float(text)),
    accept=_level_label,
)
MODEL = Choice("model", lambda view: {name: each.name for name, each in MODELS.items()})
# Released links call the default preset "calibrated".
PRESET = Choice(
    "preset", words.PRESETS, alias=lambda text, view: "default" if text == "calibrated" else text
)
SETTINGS = {each.name: _setting(each.name) for each in fields(fmb.Settings)}
TUNE = Switch("history")
PRESENTER = Switch("presenter")

CHOOSE_THE_STOCK = (SOURCE, STOCK, TICKER, FILE, READ)
SHARED: tuple[Parameter[Any], ...] = (
    *CHOOSE_THE_STOCK,
    PERIOD,
    *STEP_PARAMETERS,
    LEVEL,
    MODEL,
    *DRIVER_PARAMETERS,
    PRESET,
    *SETTINGS.values(),
    TUNE,
    PRESENTER,
)
# A page that shows one parameter lists one of these. The second shows the persistence in place of
# the half-life, and leaves the link as it is.
PARAMETER = _parameter(half_life=True)
PARAMETER_WITHOUT_HALF_LIFE = _parameter(half_life=False)


def table(pages: Sequence[Page]) -> dict[str, tuple[str, ...]]:
    """Return the name of every link parameter, and the pages that read it."""
    readers = dict.fromkeys((each.name for each in SHARED), tuple(page.name for page in pages))
    for page in pages:
        for each in page.parameters:
            readers[each.name] = (*readers.get(each.name, ()), page.name)
    return readers


def period_choice(name: str, options: Any, default: Any = None, **more: Any) -> Choice:
    """Return a parameter that holds a period: one of the options, or any that is typed."""
    return Choice(name, options, default, alias=_one_spelling, accept=period_label, **more)


def period_list(name: str, options: Any, default: Any = None, **more: Any) -> Several:
    """Return a parameter that holds several periods."""
    return Several(name, options, default, alias=_one_spelling, accept=period_label, **more)


def stock_list(
    name: str, default: Callable[[View], Sequence[str]], *, most: int = MOST_STOCKS, **more: Any
) -> Several:
    """Return a parameter that holds stocks.

    Its default is pinned if it has any of the visitor's tickers, which a fresh visit would lack.
    """

    def has_tickers(view: View) -> bool:
        return any(each.startswith("yahoo:") for each in default(view))

    more.setdefault("pinned", has_tickers)
    return Several(name, {}, default, alias=_listed_stock, accept=str, most=most, **more)


def usual_stocks(view: View, built_in: Sequence[str], *, downloads: bool = True) -> list[str]:
    """Return a default list: the visitor's own stocks or, if there is at most one, these too.

    Without `downloads`, the only ticker in it is the sidebar's.
    """
    stocks, shown = view.selection.stocks, view.selection.stock
    kept = (each for each in stocks.own_stocks() if downloads or not each.startswith("yahoo:"))
    own = list(islice(kept, MOST_USUAL_STOCKS))
    if shown in fmb.SAMPLES:
        built_in = [shown, *built_in]
    else:
        own = list(dict.fromkeys([stocks.resolve(shown), *own]))[:MOST_USUAL_STOCKS]
    return own if len(own) > 1 else list(dict.fromkeys([*own, *built_in]))


def _one_spelling(text: str, view: View) -> str:
    return period_text(text)


def _listed_stock(stock: str, view: View) -> str:
    # A link may name a file that is not here. It stays listed, and the page says what is missing.
    kind, colon, name = stock.partition(":")
    if not (colon or stock in fmb.SAMPLES or stock == "upload"):
        raise ValueError(stock)
    return f"yahoo:{name.strip().upper()}" if kind == "yahoo" else stock
