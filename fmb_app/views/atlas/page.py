"""The Atlas page, from top to bottom."""

from collections.abc import Sequence

import streamlit as st

from fmb_app.server import costs
from fmb_app.state import link, sources
from fmb_app.state.cases import common_scale_title
from fmb_app.state.selection import Selection, View
from fmb_app.state.tuning import YEAR
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.atlas import picker, rows
from fmb_app.views.atlas.chart import ROWS_PER_BLOCK, heat_map, key_in_words
from fmb_app.views.atlas.colourings import COLOURINGS, USUAL_ALPHA
from fmb_app.views.atlas.grid import FALSE_DISCOVERY_RATE, make_grid
from fmb_app.views.atlas.script import atlas_script
from fmb_core.analysis import common_scale
from fmb_core.present import escape, words

# Narrow cells have no room for their numbers, and Plotly's dark grey is too pale on mid tones.
STYLE = """<style>
.st-key-chart-atlas { container-type: inline-size; }
@container (width < 620px) { .st-key-chart-atlas .heatmap-label { display: none; } }
.st-key-chart-atlas .heatmap-label text[style*="rgb(68, 68, 68)"] { fill: #000 !important; }
</style>"""
# Streamlit fades what a rerun has not reached yet, which would make the map blink as it fills.
UNFADED = "<style>.st-key-chart-atlas { opacity: 1 !important; }</style>"
MOST_NAMED = 8
CHANGE_NOTE = (
    "Each cell tests FMB's concentrated curves for that year and the one before, taken as "
    "independent. Among so many tests some would pass by chance, so a "
    "change stands only if it passes the Benjamini–Yekutieli procedure, which holds the false "
    f"discovery rate at {words.percent(FALSE_DISCOVERY_RATE)} over all the changes shown. It "
    "allows for any dependence: neighbouring changes share a year, and stocks share a market. "
    "A change that does not stand may still be real. The smallest p-values extrapolate the "
    "bootstrap's tails."
)


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    display.heading("Atlas of stocks and years")
    st.html(STYLE)
    _read_folder()
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        parameter = controls.parameter_switch(model, half_life=True)
        colour = controls.switch(
            "colour",
            "Colour by",
            {name: each.label for name, each in COLOURINGS.items()},
            help="The estimate, the width of FMB's interval, that width over the Gaussian's, or "
            "the evidence of a change from the year before.",
        )
        stocks = _stocks(selection)
    # These keep their places, so that the chart is not built anew as the rest comes and goes.
    top, above, figure, beneath = (st.container() for _ in range(4))
    with top:
        with st.spinner("Preparing every series…"):
            changes = colour == "change"
            plans = [rows.plan(selection, each, view.level, changes=changes) for each in stocks]
        tasks = rows.all_tasks(plans)
        read = [each.selection for each in plans if each.tasks]
        script = atlas_script(view, read, parameter)
        arrived = waiting.gather(tasks, "Fitting every stock and year", script)
    found = [rows.row(each, arrived) for each in plans]
    grid = make_grid(found, model, parameter, view.level, complete=len(arrived) == len(tasks))
    units = {words.time_unit(each.history.index[:200]) for each in read}
    time_unit = units.pop() if len(units) == 1 else "observations"
    quantity, relative = model.describe(parameter), common_scale.depends_on_units(model, parameter)
    title = words.axis_title(quantity, time_unit=time_unit)
    title = common_scale_title(model, parameter) if relative else title
    colouring = COLOURINGS[colour](quantity, title, view.level, time_unit)
    with top:
        if grid.complete and grid.fitted:
            headline = colouring.headline(grid)
            display.sentence(headline.claim)
            if headline.caveat:
                display.sentence(headline.caveat, lead=False)
        elif grid.complete:
            reasons = [cell.problem for row in grid.rows for cell in row if cell.observations]
            usual = max(reasons, key=reasons.count, default="")
            display.sentence(f"No year could be fitted. {usual}")
        if colour != "change":
            caveats.method_notes(selection.settings)
    tall = len(grid.rows) > ROWS_PER_BLOCK
    if grid.years:
        chart = heat_map(grid, colouring, selection.stock)
        with figure:
            display.chart(chart, on_click=picker.open_on_curves)
        with above if tall else beneath:
            picker.show(grid, selection)
        if tall and (key := key_in_words(chart)):
            above.caption(escape.markdown(key))
    with beneath:
        if not grid.complete:
            st.html(UNFADED)
        _left_out(plans)
        if colour == "change":
            arrows = any(change.pvalue < USUAL_ALPHA for _, change in grid.changes)
            display.note(f"Cells with p < {USUAL_ALPHA} have an arrow. " * arrows + CHANGE_NOTE)
        if colour == "ratio" and parameter in model.transformed_targets:
            display.note(
                "A half-life soars as the persistence nears 1, so a small difference between the "
                "methods there makes an extreme ratio. The persistence compares them more fairly."
            )
        if colour == "ratio" and selection.settings.kind == "slice":
            display.note(
                "Much of a slice's width ratio is degrees of freedom, not the bootstrap: FMB's "
                "slice is cut with one for each moment, and the Gaussian's with one in all."
            )
        if not display.presenting():
            _small_print(view, read, parameter)
    display.exports("Atlas", view, script, _described(read))


def _read_folder() -> None:
    """Read the data folder's new files behind a progress bar, before anything asks for them."""
    unread = [each for each in sources.local_stocks(read=False) if not sources.is_at_hand(each)]
    with display.progress("Reading the data folder") as report:
        for done, stock in enumerate(unread):
            report(done, len(unread))
            sources.stocks_beside(stock)


def _stocks(selection: Selection) -> list[str]:
    """Return every stock on offer, or those that the visitor has narrowed the map to."""
    offered = sources.all_stocks()
    # The sidebar's stock keeps its row even if it cannot be loaded, and the page says why.
    offered.setdefault(selection.stock, sources.short_name(selection.stock))
    settings = selection.settings
    slow = costs.tracing(selection.model, settings, YEAR, settings.kind) > costs.CHEAP
    few = offered.keys() == sources.built_in_stocks().keys()
    if few and not slow and "atlas_stocks" not in link.values():
        return list(offered)
    with controls.popover("atlas_choice", "Stocks", icon=":material/checklist:"):
        chosen = controls.several(
            "atlas_stocks",
            "Show only",
            offered,
            most=50,
            placeholder=f"All {len(offered):,} stocks",
            help="Leave it empty for every built-in series, file and chosen ticker.",
            width=330,
        )
    return chosen or list(offered)


def _left_out(plans: Sequence[rows.Plan]) -> None:
    names: dict[str, list[str]] = {}
    for each in plans:
        if each.problem:
            names.setdefault(each.problem, []).append(sources.short_name(each.selection.stock))
    told = [f"{_some(stocks)}: {problem}" for problem, stocks in names.items()]
    if told:
        more = " A hover on an empty row gives the other reasons." * (len(told) > MOST_NAMED)
        display.caution(" ".join(told[:MOST_NAMED]) + more)


def _small_print(view: View, read: Sequence[Selection], parameter: str) -> None:
    selection = view.selection
    notes = []
    if common_scale.depends_on_units(selection.model, parameter):
        notes.append(
            f"So that stocks compare, {selection.model.describe(parameter).symbol} is given for "
            "volume divided by the stock's average over all years. Curves gives it in the "
            "stock's own units."
        )
    notes.append("The Atlas is never tuned to a stock's history: that takes seconds a stock.")
    if link.get("history", controls.truth, False):
        notes.append("So Curves, where tuning is on, gives other intervals.")
    if selection.model.has_stationarity_boundary:
        notes.append(
            "On real volume, untuned intervals for the baseline, the persistence and the half-life "
            "tend to be too narrow, so their changes can look surer than they are."
        )
    display.note(" ".join(notes))
    origins: dict[str, list[str]] = {}
    for source in (each.source for each in read):
        origins.setdefault(f"{source.origin}. {source.note}".strip(), []).append(source.name)
    treated = "Calendar-adjusted. " * selection.adjusted + "Zeros dropped. " * selection.drop_zeros
    display.note(treated + " ".join(f"{_some(names)} · {text}" for text, names in origins.items()))


def _some(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _described(read: Sequence[Selection]) -> list[Selection]:
    """Return each stock from its first day to its last, for the report's list of data."""
    return [
        each.replace(period="{:%Y-%m-%d}..{:%Y-%m-%d}".format(*each.history.index[[0, -1]]))
        for each in read
    ]
