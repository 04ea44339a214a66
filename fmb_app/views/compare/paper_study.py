"""The paper's real-data study, rerun on whatever data can be had, with its two claims tested."""

from dataclasses import replace

import pandas as pd

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.state import sources
from fmb_app.state.selection import Selection
from fmb_app.ui import caveats, display, problems
from fmb_app.views.compare.change import median_change
from fmb_app.views.compare.results import Results, computed
from fmb_core import data
from fmb_core.present.comparisons import forest
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells, interval_numbers
from fmb_core.studies import published

LEVEL, CRISIS = 0.95, 2008
# What the paper reads from its table about the crisis, without a test.
CLAIMS = {"beta1": ("larger", 1), "beta2": ("smaller", -1)}


def show(parameter: str) -> Results:
    """Fit the five stocks in the three years with the paper's preset, beside its estimates."""
    plotted = parameter if parameter in CLAIMS else "beta1"
    usual = Selection(stock="", period="", model_name="acd11", settings=fmb.Settings.paper())
    cases = {
        (ticker, year): usual.replace(stock=_stock(ticker), period=str(year))
        for ticker in data.PAPER_TICKERS
        for year in published.YEARS
    }
    wanted = {f"{ticker}, {year}": [each] for (ticker, year), each in cases.items()}
    results = computed(wanted, lambda each: each.fit.curve(plotted), LEVEL)
    done = {key: each for key, each in cases.items() if "{}, {}".format(*key) in results.found}
    if done:
        display.describe(level=words.percent(LEVEL))
        display.code(*script.fits(results.selections))
        _test_claims(done)
        _compare_estimates(done, results, plotted)
    if missing := {label.partition(",")[0]: error for label, error in results.errors.items()}:
        causes = dict.fromkeys(getattr(error, "cause", str(error)) for error in missing.values())
        display.caution(
            f"Missing in whole or in part: {', '.join(missing)}. {' '.join(causes)} Connect once "
            "to save them from Yahoo Finance, or put files with these names in the data folder."
        )
        problems.retry_button("retry_paper")
    display.note(
        "Whatever the sidebar says, this tab uses ACD(1,1) at 95% on the volume as read. The "
        "claims are tested with the Default preset, and the estimates use the paper's. The "
        f"published widths are not reproduced. {caveats.KIND_NOTES['slice']}"
    )
    return replace(results, errors={})


def _test_claims(done: dict[tuple[str, int], Selection]) -> None:
    """Test the median difference between the crisis and each of the other years."""
    usual = {key: each.replace(settings=fmb.Settings()) for key, each in done.items()}
    display.code("settings = fmb.Settings()", *script.fits(list(usual.values()), "usual"))
    verdicts = []
    for name, (claim, sign) in CLAIMS.items():
        symbol, found = fmb.ACD().describe(name).symbol, []
        for year in (each for each in published.YEARS if each != CRISIS):
            members = {
                ticker: (each, usual[ticker, CRISIS])
                for (ticker, own), each in usual.items()
                if own == year and (ticker, CRISIS) in usual
            }
            if not members:
                continue
            curve = median_change(members, name)
            interval = curve.interval(LEVEL)
            verdict = "no" if sign * curve.median < 0 else "yes"
            found.append(
                f"Against {year}, {'the data cannot tell' if 0 in interval else verdict} "
                f"({words.span(interval, 2)})."
            )
            sides = [
                "{"
                + ", ".join(f"{t!r}: usual[{pair[side].title!r}]" for t, pair in members.items())
                + "}"
                for side in (0, 1)
            ]
            display.code(f"print(fmb.difference({', '.join(sides)}, {name!r}).interval())")
        verdicts += [f"Was {symbol} {claim} in {CRISIS}?", *found] * bool(found)
    if verdicts:
        stocks = words.count(len({ticker for ticker, year in done if year == CRISIS}), "stock")
        opening = f"The paper's claims, tested on the median difference in {stocks}."
        display.sentence(" ".join([opening, *verdicts]), tuned=False)


def _compare_estimates(
    done: dict[tuple[str, int], Selection], results: Results, plotted: str
) -> None:
    printed, rows, numbers = published.estimates(), [], []
    for key, selection in done.items():
        for name in CLAIMS:
            theirs = printed.loc[*key, name]
            ours = [selection.fit.interval(name, LEVEL, method=each) for each in words.METHODS]
            cells = interval_cells(*ours)
            rows.append(
                {"Stock": selection.title, "Parameter": fmb.ACD().describe(name).symbol}
                | {"Estimate": cells.pop("Estimate"), "Published": f"{theirs['estimate']:.3f}"}
                | cells
                | {"Published FMB slice": f"{theirs['fmb_lower']:.3f} to {theirs['fmb_upper']:.3f}"}
            )
            exact = interval_numbers(*ours) | dict(theirs.add_prefix("published_"))
            numbers.append({"stock": selection.title} | exact)
    table = Table("The paper's study, beside its published figures", rows, pd.DataFrame(numbers))
    distance = (table.exact["estimate"] - table.exact["published_estimate"]).abs().max()
    display.sentence(
        f"With data for {len(done)} of the paper's {len(printed) // len(CLAIMS)} stock-years, our "
        f"estimates differ from the published ones by at most {distance:.3f}.",
        lead=False,
    )
    marked = [
        replace(row, published=printed.loc[*key, plotted]["estimate"])
        for key, row in zip(done, results.rows, strict=True)
    ]
    quantity = fmb.ACD().describe(plotted)
    chart = forest.forest(
        f"{quantity.label} in the paper's study", quantity.label, marked, quantity
    )
    code = f"fmb.plot(fits, {plotted!r}, form='forest')"
    display.chart(chart, of=results.selections, download=False, code=code)
    display.code("for title, fit in fits.items():", "    print(title, fit.summary().to_string())")
    display.table(table)
    caveats.slice_ratio(results.selections[0].fit, LEVEL)


def _stock(ticker: str) -> str:
    """Prefer the visitor's own file, then a built-in series, to a download."""
    own = {each.rpartition(":")[2].rpartition("/")[2]: each for each in sources.own_stocks()}
    own |= {sources.short_name(each): each for each in own.values()}
    return own.get(ticker, ticker if ticker in fmb.SAMPLES else f"yahoo:{ticker}")
