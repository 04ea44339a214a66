"""The Atlas page, from top to bottom."""

from collections.abc import Sequence

import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.state import link, sources
from fmb_app.state.selection import WHOLE, Selection, View
from fmb_app.ui import caveats, controls, data_faults, display, stock_list
from fmb_app.views.atlas import picker
from fmb_app.views.atlas.work import Work
from fmb_core.analysis import common_scale
from fmb_core.present.comparisons.atlas import ROWS_PER_BLOCK, heat_map, key_in_words
from fmb_core.present.comparisons.atlas_colours import COLOURINGS, Colouring, colouring
from fmb_core.present.text import escape

# Narrow cells have no room for their numbers, and Plotly's dark grey is too pale on mid tones.
STYLE = """<style>
.st-key-chart-atlas { container-type: inline-size; }
@container (width < 620px) { .st-key-chart-atlas .heatmap-label { display: none; } }
.st-key-chart-atlas .heatmap-label text[style*="rgb(68, 68, 68)"] { fill: #000 !important; }
</style>"""
# Streamlit fades what a rerun has not reached yet, which would make the map blink as it fills.
UNFADED = "<style>.st-key-chart-atlas { opacity: 1 !important; }</style>"
CHANGE_NOTE = (
    "An arrow marks p < 0.05 against the year before, which Compare would call a change. Among so "
    "many tests some pass by chance, so here one stands only if it also passes the "
    "Benjamini–Yekutieli procedure, at a false discovery rate of 5%. The median leaves out the "
    "indices, and has a rate of its own. A change that does not stand may still be real."
)


def render(view: View) -> None:
    """Draw the page."""
    selection, level = view.selection, view.level
    display.heading("Atlas of stocks and years")
    st.html(STYLE)
    _read_folder()
    row = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    # These keep their places, so that the chart is not built anew as the rest comes and goes.
    top, above, figure, beneath = (st.container() for _ in range(4))
    with row:
        parameter = controls.parameter_switch(selection.model, half_life=True)
        form = controls.switch(
            "colour",
            "Colour by",
            COLOURINGS,
            help="The estimate, the width of FMB's interval, that width over the Gaussian's, or "
            "the evidence of a change from the year before.",
        )
        # The sidebar's stock is listed even if it cannot be loaded, and the page says why.
        every = list(dict.fromkeys([*sources.all_stocks(), sources.resolve(selection.stock)]))
        stocks = stock_list.choose("atlas_stocks", every, messages=top, all_if_empty=True)
    with top:
        work = Work(selection, stocks, level)
        read = [each.replace(period=_span(each)) for each in work.selections.values()]
        opening = _script(view, work, parameter)
        if work.volumes:
            survey, complete = work.survey(parameter, opening, changes=form == "change")
            # Changes are judged only once all of them are known.
            changes = work.changes(survey, level) if form == "change" and complete else None
            shown = "estimate" if form == "change" and not complete else form
            colours = colouring(survey, parameter, level, shown, changes)
            if complete:
                _headline(colours, read, form)
        _left_out(work.left_out)
    if not work.volumes:
        return
    chart = heat_map(survey, colours, sources.short_name(selection.stock))
    call = f"changes({parameter!r}, level=" if form == "change" else f"table({parameter!r}, "
    display.code(f"table = survey.{call}{level})", "print(table.to_string())")
    display.describe(period=f"each year from {min(work.periods)} to {max(work.periods)}")
    with figure:
        display.chart(
            chart,
            of=read,
            on_click=lambda at: picker.open_cell(colours.cells.iloc[at[0]], work.selections),
            code=f"fmb.plot(survey, {parameter!r}, level={level}, form={form!r})",
            key="chart-atlas",
        )
    tall = len(work.volumes) > ROWS_PER_BLOCK
    with above if tall else beneath:
        if complete:
            picker.show(colours.cells, work.selections, selection)
        if tall:
            st.caption(escape.markdown(key_in_words(chart)))
    with beneath:
        if not complete:
            st.html(UNFADED)
        if not display.presenting():
            _small_print(selection.model, read, parameter, form)
    display.exports("Atlas", view, opening, read)
    if complete:
        work.fit_other_parameters()


def _headline(colours: Colouring, read: Sequence[Selection], form: str) -> None:
    cells = colours.cells
    if form == "change" or cells["estimate"].count():
        claim, doubts = colours.headline()
        display.sentence(claim, tuned=False)
        if doubts:
            display.sentence(doubts, lead=False)
    else:
        display.sentence(f"No year could be fitted. {''.join(cells['problem'].mode()[:1])}")
    data_faults.beside_headline(read)
    if link.get("history", controls.truth, False):
        display.note(
            "Tuning is on, but the Atlas is never tuned: it asks about each year by itself. Curves "
            "and Compare ask about the long run, so they may show no change where this does."
        )
    if form != "change":
        caveats.method_notes(read[0].settings)


def _script(view: View, work: Work, parameter: str) -> str:
    stocks = (f"    {name!r}: {script.history(each)}," for name, each in work.selections.items())
    call = f"survey = fmb.survey(stocks, model, settings, parameters={parameter!r}, "
    lines = [*script.preamble(view.selection), "stocks = {", *stocks, "}"]
    return "\n".join([*lines, f"{call}levels={view.level})"])


def _read_folder() -> None:
    """Read the data folder's new files behind a progress bar, before anything asks for them."""
    unread = [each for each in sources.local_stocks(read=False) if not sources.is_at_hand(each)]
    with display.progress("Reading the data folder") as report:
        for done, stock in enumerate(unread):
            report(done, len(unread))
            sources.stocks_beside(stock)


def _left_out(reasons: dict[str, str]) -> None:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    told = [f"{display.some(stocks)}: {reason}" for reason, stocks in names.items()]
    if told:
        display.caution(f"Left out. {told[0]}", details=told[1:])


def _small_print(model: fmb.Model, read: Sequence[Selection], parameter: str, form: str) -> None:
    notes = [CHANGE_NOTE] * (form == "change")
    if form == "ratio" and parameter in model.transformed_targets:
        notes.append(
            "A half-life soars as the persistence nears 1, so a small difference between the "
            "methods there makes an extreme ratio. The persistence compares them more fairly."
        )
    if form == "ratio" and read[0].settings.kind == "slice":
        notes.append(
            "Much of a slice's width ratio is degrees of freedom, not the bootstrap: FMB's slice "
            "is cut with one for each moment, and the Gaussian's with one in all."
        )
    if common_scale.depends_on_units(model, parameter):
        notes.append(
            f"So that stocks compare, {model.describe(parameter).symbol} is given for volume "
            "divided by the stock's average over all years. Curves gives it in the stock's units."
        )
    if notes:
        display.note(" ".join(notes))
    display.origins(read)


def _span(selection: Selection) -> str:
    """Return the period from a stock's first day to its last, across any gaps."""
    index = selection.history.index
    return f"{index[0]:%Y-%m-%d}..{index[-1]:%Y-%m-%d}" if selection.dates else WHOLE
