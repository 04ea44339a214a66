"""The paper's real-data study, rerun on whatever data can be had, with its two claims tested."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.server.costs import Cost
from fmb_app.state.selection import Selection
from fmb_app.state.stocks import Stocks
from fmb_app.state.view import View
from fmb_app.ui import caveats, data_faults, display, problems, waiting
from fmb_core.analysis.paper_study import CLAIMS, CRISIS
from fmb_core.data import PAPER_TICKERS

SECONDS_A_STOCK = 0.25


def show(view: View) -> None:
    """Fit the five stocks in the three years with the paper's preset, beside its estimates."""
    stocks = view.selection.stocks
    found: dict[str, Selection] = {}
    causes: dict[str, str] = {}
    for ticker in PAPER_TICKERS:
        selection = Selection(stock=_stock(ticker, stocks), period=str(CRISIS), stocks=stocks)
        try:
            _ = selection.source
            found[ticker] = selection
        except fmb.FMBError as error:
            causes[ticker] = getattr(error, "cause", str(error))
    volumes = {ticker: each.source.loader for ticker, each in found.items()}
    study = calls.of(fmb.paper_study, calls.collection("volumes", volumes))
    study = study.costing(Cost(SECONDS_A_STOCK * len(found))).named("study")
    result = waiting.result(study, "Fitting")

    display.sentence(calls.sentence(study), tuned=False)
    display.sentence(calls.sentence(study, form="agreement"), lead=False)
    used = [found[ticker].replace(period=str(year)) for ticker, year in result.fits]
    data_faults.beside_headline(used)
    for (ticker, _), reason in result.missing.items():
        causes.setdefault(ticker, reason)
    if causes:
        display.caution(
            f"Missing in whole or in part: {', '.join(causes)}. "
            f"{' '.join(dict.fromkeys(causes.values()))} Connect once to save them from Yahoo "
            "Finance, or put files with these names in the data folder."
        )
        problems.retry_button("retry_paper")
    _figures(study, has_claims=bool(result.claims))
    caveats.slice_ratio(next(iter(result.fits.values())), 0.95)
    display.note(
        "This tab uses ACD(1,1) at 95% on the volume as read. The claims are tested with the "
        "Default preset, and the estimates use the paper's. The published widths are not "
        f"reproduced. {caveats.KIND_NOTES['slice']}"
    )
    display.origins(used)


def _figures(study: Call, *, has_claims: bool) -> None:
    for parameter, column in zip(CLAIMS, st.columns(len(CLAIMS)), strict=True):
        with column:
            display.chart(calls.plot(study, parameter), download=False)
    display.note(calls.sentence(study, form="warnings"))
    if has_claims:
        display.table(calls.table(study, form="claims"))
    display.table(calls.table(study))


def _stock(ticker: str, stocks: Stocks) -> str:
    """Prefer the visitor's own file, then a built-in series, to a download."""
    files = [each for each in stocks.own_stocks() if not each.startswith("yahoo:")]
    own = {each.rpartition(":")[2].rpartition("/")[2]: each for each in files}
    own |= {stocks.short_name(each): each for each in files}
    return own.get(ticker, ticker if ticker in fmb.SAMPLES else f"yahoo:{ticker}")
