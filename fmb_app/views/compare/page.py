"""The Compare page, from top to bottom."""

from datetime import date

import streamlit as st

from fmb_app.export import script
from fmb_app.state import sources
from fmb_app.state.selection import WHOLE, View, period_label
from fmb_app.ui import caveats, controls, display
from fmb_app.ui.controls import parameter_switch
from fmb_app.views.compare import cases, paper_study, tabs
from fmb_app.views.compare.charts import forest
from fmb_core.present import words

DEFAULT_STOCKS = ("MSFT", "AMZN", "NVDA", "SP500", "NASDAQ")


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    display.heading("Compare stocks and periods")
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        parameter = parameter_switch(model)
        with st.popover("Stocks and periods", icon=":material/checklist:"):
            stocks, periods = _stocks(), _periods()
    quantity = model.describe(parameter)
    chosen = [
        selection.replace(stock=stock, period=period) for stock in stocks for period in periods
    ]
    found = cases.computed(chosen, parameter, view.level)
    done = [case.selection for case in found if case.intervals]
    if done:
        display.sentence(tabs.headline(found, quantity.symbol))
        x_title = f"{done[0].axis_title(parameter)}, with {words.percent(view.level)} intervals"
        chart = forest("Stocks and periods", x_title, found, model.admissible_range(parameter))
        chart.numbers = lambda: cases.numbers(found)
        display.chart(chart)
        cases.origins(found)
        if quantity.unit == "data" and len({each.source.unit for each in done}) > 1:
            display.caution(
                f"These series have different units, so {quantity.symbol} does not compare."
            )
    elif not found:
        st.info("Choose at least one stock and one period under Stocks and periods.")
    cases.failures_and_warnings(found, "forest")
    caveats.method_notes(selection.settings)
    display.panels(
        "compare_tab",
        {
            "table": ("Table", lambda: cases.table("Stocks and periods", found)),
            "difference": ("Did it change?", lambda: tabs.difference(view, parameter)),
            "years": ("Year by year", lambda: tabs.year_by_year(view, parameter)),
            "curves": ("Overlaid curves", lambda: tabs.overlaid_periods(view, parameter)),
            "paper": ("The paper's study", lambda: paper_study.show(parameter)),
        },
    )
    lines = [
        *script.preamble(selection),
        "cases = {",
        *(f"    {each.title!r}: {script.series(each)}," for each in done),
        "}",
        "intervals = {}",
        "for name, series in cases.items():",
        "    fit = fmb.fit(series, model, settings)",
        f"    intervals[name] = fit.interval({parameter!r}, {view.level})",
        "    print(name, intervals[name])",
    ]
    display.exports("Stocks and periods compared", view, "\n".join(lines), done)


def _stocks() -> list[str]:
    options = {stock: sources.short_name(stock) for stock in sources.local_stocks()}
    stocks = controls.several(
        "stocks",
        "Stocks",
        options | {sources.UPLOAD: "The uploaded file"},
        default=DEFAULT_STOCKS,
        most=10,
        help="Built-in series, files in your data folder, and your upload.",
        width=330,
    )
    tickers = controls.several(
        "tickers",
        "From Yahoo Finance",
        sources.ticker_suggestions(),
        accept=str,
        most=10,
        help="Type any symbols, or pick from the paper's five.",
        placeholder="Type a ticker",
        width=330,
    )
    return stocks + [f"yahoo:{ticker}" for ticker in tickers]


def _periods() -> list[str]:
    periods = [WHOLE, *map(str, range(date.today().year, 1989, -1))]
    return controls.several(
        "periods",
        "Periods",
        {period: period_label(period) for period in periods},
        default=tabs.DEFAULT_PERIODS,
        accept=period_label,
        most=6,
        help=tabs.PERIOD_HELP,
        width=330,
    )
