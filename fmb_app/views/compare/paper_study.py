"""The paper's real-data study, rerun on whatever data can be had."""

import pandas as pd

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.selection import Selection
from fmb_app.ui import caveats, display, problems
from fmb_app.views.compare import cases, charts
from fmb_core import data
from fmb_core.present.tables import Table, interval_cells, interval_numbers
from fmb_core.studies import published

PARAMETERS = ("beta1", "beta2")
LEVEL = 0.95


def show(parameter: str) -> None:
    """Fit the five stocks in the three years with the paper's preset, beside its estimates."""
    plotted = parameter if parameter in PARAMETERS else PARAMETERS[0]
    keys = [(ticker, year) for ticker in data.PAPER_TICKERS for year in published.YEARS]
    selections = [
        Selection(stock=_stock(t), period=str(y), model_name="acd11", settings=fmb.Settings.paper())
        for t, y in keys
    ]
    found = {name: cases.computed(selections, name, LEVEL) for name in PARAMETERS}
    done = [i for i in range(len(keys)) if all(found[name][i].intervals for name in PARAMETERS)]
    printed, rows, numbers = published.estimates(), [], []
    for i in done:
        for name in PARAMETERS:
            theirs, case = printed.loc[*keys[i], name], found[name][i]
            cells = interval_cells(*case.intervals)
            row = {"Stock": case.selection.title, "Parameter": fmb.ACD().describe(name).symbol}
            rows.append(
                row
                | {"Estimate": cells.pop("Estimate"), "Published": f"{theirs['estimate']:.3f}"}
                | cells
                | {"Published FMB slice": f"{theirs['fmb_lower']:.3f} to {theirs['fmb_upper']:.3f}"}
            )
            ours = interval_numbers(*case.intervals)
            numbers.append(
                {"stock": case.selection.title} | ours | dict(theirs.add_prefix("published_"))
            )
    if done:
        exact, shown = pd.DataFrame(numbers), [found[plotted][i] for i in done]
        distance = (exact["estimate"] - exact["published_estimate"]).abs().max()
        display.sentence(
            f"With data for {len(done)} of the paper's {len(keys)} stock-years, our estimates "
            f"differ from the published ones by at most {distance:.3f}."
        )
        marks = {row: printed.loc[*keys[i], plotted]["estimate"] for row, i in enumerate(done)}
        quantity = fmb.ACD().describe(plotted)
        chart = charts.forest("The paper's study", quantity.label, shown, quantity, marks)
        chart.numbers = lambda: exact
        display.chart(chart, of=[])
        display.table(Table("The paper's study", rows, exact), of=[])
        caveats.slice_ratio(shown[0].selection.fit, LEVEL)
        cases.origins(shown)
        cases.failures_and_warnings(shown, "paper")
    _name_missing(
        {key[0]: case.error for key, case in zip(keys, found[plotted], strict=True) if case.error}
    )
    display.note(
        "This tab always uses ACD(1,1), the paper's preset and 95%, with no calendar adjustment or "
        "tuning, whatever the sidebar says. "
        f"The published widths are not reproduced. {caveats.KIND_NOTES['slice']}"
    )


def _stock(ticker: str) -> str:
    """Prefer the user's own file, then a built-in series, to a download."""
    local = sources.local_stocks()
    return next((s for s in (f"folder:{ticker}", ticker) if s in local), f"yahoo:{ticker}")


def _name_missing(errors: dict[str, fmb.FMBError]) -> None:
    if not errors:
        return
    causes = dict.fromkeys(getattr(error, "cause", str(error)) for error in errors.values())
    display.caution(
        f"Missing in whole or in part: {', '.join(errors)}. {' '.join(causes)} Connect once to "
        "save them from Yahoo Finance, or put files with these names in the data folder."
    )
    problems.retry_button("retry_paper")
