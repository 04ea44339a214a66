"""Puts sentences, charts and tables on the page. Each is a call, noted for the page's exports."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import streamlit as st

from fmb_app.export import downloads
from fmb_app.export.downloads import Item
from fmb_app.export.report import Text
from fmb_app.export.script import script
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.parameters import Choice
from fmb_app.state.periods import WHOLE
from fmb_app.state.selection import Selection
from fmb_app.state.steps import STEPS
from fmb_app.state.view import View
from fmb_app.ui import controls, problems, waiting
from fmb_core.present.drawing.chart import Chart, caption_layout
from fmb_core.present.facts import facts_about
from fmb_core.present.text import escape, tables, words
from fmb_core.present.text.tables import Table

MOST_NAMED = 8
TALLEST_FITTED = 480
QUESTION_HELP = {
    False: "The values that describe these very days best. The sidebar can ask about the stock's "
    "long run instead.",
    True: "FMB is tuned to the stock's long-run behaviour around its slow trend, so it need not "
    "describe this period. The Gaussian is never tuned.",
}


@dataclass
class _Shown:
    """What one run has put on the page. It holds calls and not their results, which it outlives."""

    presenter: bool
    narrow: bool = False
    items: list[Item] = field(default_factory=list)
    # The calls that the script prints, and the names of their figures' files.
    printed: list[Call] = field(default_factory=list)
    stems: dict[str, str] = field(default_factory=dict)
    # Where the data come from, for the report.
    about: dict[str, str] = field(default_factory=dict)
    has_one_period: bool = False
    headline: str = ""
    charts: int = 0
    buttons: int = 0


_shown: ContextVar[_Shown] = ContextVar("shown")


def start_page(view: View) -> None:
    """Begin the record of what this run shows."""
    _shown.set(_Shown(view.presenter, view.narrow))


def heading(title: str, selection: Selection | None = None) -> None:
    """Show the page's title and, for a page about one series, its source and dates."""
    st.title(title, anchor=False)
    if selection is None:
        return
    _shown.get().has_one_period = True
    _credit([selection])
    st.caption(escape.markdown(describe_data(selection)))
    if selection.source.note:
        caution(selection.source.note)
        problems.retry_button("retry_saved")


def describe_data(selection: Selection) -> str:
    """Say which data these are, what was done to them, and where they come from."""
    source, index = selection.source, selection.series.value.index
    dates = f"{words.day(index[0])} to {words.day(index[-1])}" if source.dated else "no dates"
    if selection.period == WHOLE and selection.dates:
        dates += ", the longest unbroken stretch"
    steps = calls.of(facts_about, selection.series).value.get("steps")
    amount = ", ".join(filter(None, [words.count(len(index), "observation"), steps]))
    return f"{source.name} · {dates} · {amount} · {source.origin}"


def origins(selections: Sequence[Selection]) -> None:
    """Name the source of each of several stocks, and the data steps that are on."""
    _credit(selections)
    names: dict[str, dict[str, None]] = {}
    for source in (each.source for each in selections):
        names.setdefault(f"{source.origin}. {source.note}".strip(), {})[source.name] = None
    notes = [f"{some(list(stocks))} · {origin}" for origin, stocks in names.items()]
    if steps := [step.label.lower() for step in STEPS if selections[0].has(step)]:
        notes.append(f"Switched on: {words.listed(steps)}.")
    notes += [
        f"{each.title} is its longest unbroken stretch, {each.dates[0]} to {each.dates[1]}."
        for each in selections
        if each.period == WHOLE and each.dates
    ]
    note(" ".join(notes))


def sentence(said: Call | str, *, lead: bool = True, tuned: bool | None = None) -> str:
    """Show the sentence that reads a chart, or in plain type one that follows it, and return it.

    A computed one must be a call; an empty one is not shown. `tuned` puts a badge before it that
    names the question: this period, or the long run.
    """
    text = recorded = _text(said)
    if not text:
        return text
    shown, help_text = escape.markdown(text), None
    if tuned is not None:
        question, help_text = words.QUESTIONS[tuned], QUESTION_HELP[tuned]
        if not _shown.get().has_one_period:
            question = question.replace("this", "each")
        shown = f":{'violet' if tuned else 'gray'}-badge[{question}] {shown}"
        recorded = f"{question}: {text}"
    number = _record(Text(recorded, "lead" if lead else "plain"))
    if not lead:
        st.markdown(shown, help=help_text)
        return text
    _shown.get().headline = recorded
    with st.container(key=f"sentence-{number}"):
        st.markdown(shown, help=help_text)
    return text


def note(said: Call | str, width: Literal["stretch", "content"] = "stretch") -> None:
    """Show small print, unless it is empty."""
    if text := _text(said):
        _record(Text(text, "note"))
        st.caption(escape.markdown(text), width=width)


def some(names: Sequence[str], separator: str = ", ") -> str:
    """List a few names, and count the rest."""
    listed, more = separator.join(names[:MOST_NAMED]), len(names) - MOST_NAMED
    return f"{listed} and {more:,} more" if more > 0 else listed


def caution(said: Call | str, details: Sequence[str] = ()) -> None:
    """Show a warning, unless it is empty or the page has it. Its `details` are a click away."""
    text, details = _text(said), list(filter(None, details))
    if not text or Text(text, "caution") in _shown.get().items:
        return
    number = _record(Text(text, "caution"))
    if not details:
        st.warning(escape.markdown(text), icon=":material/warning:")
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"caution-{number}"):
        st.warning(escape.markdown(text), icon=":material/warning:")
        with st.popover("Why, and what to do", type="tertiary"):
            for each in details:
                _record(Text(each, "note"))
                st.markdown(escape.markdown(each))


def chart(
    call: Call,
    *,
    on_click: Callable[[Any], None] | None = None,
    on_screen: Callable[[Chart], Chart] | None = None,
    download: bool = True,
    key: str = "",
) -> Chart:
    """Show the chart of a `calls.plot` with its download, and return it. All visitors share it.

    `on_click` receives a clicked point's `customdata`. Streamlit keeps it, so it must hold no
    result. `on_screen` may add to a copy of the chart what no export should have.
    """
    drawn = add_to_exports(call)
    _draw(on_screen(drawn.on_screen()) if on_screen else drawn, on_click, key)
    if download and not _shown.get().presenter:
        with st.container(horizontal=True, horizontal_alignment="right"):
            chart_download(call)
    return drawn


def add_to_exports(call: Call) -> Chart:
    """Give the report and the script a chart that the page draws by other means, and return it."""
    drawn: Chart = waiting.result(call)
    _record(call)
    _shown.get().printed.append(call)
    _shown.get().stems[call.identity] = drawn.stem
    return drawn


def illustration(drawn: Chart, *, key: str = "", fills: bool = False) -> None:
    """Show a lesson's picture, which is of no result of the library, and so has no exports.

    One that `fills` takes the height that the page's style gives to "main_chart".
    """
    _draw(drawn, None, key, fills=fills)


def chart_download(call: Call) -> None:
    """Offer a chart's numbers. `chart` does so itself, unless it is told not to."""
    if not (_shown.get().presenter or call.is_partial):
        name = f"{waiting.result(call).stem}.csv"
        _download("Numbers (CSV)", partial(downloads.chart_csv, call), name)


def table(call: Call) -> Table:
    """Show the table of a `calls.table` with its downloads, and return it."""
    shown: Table = waiting.result(call)
    _record(call)
    _shown.get().printed.append(call)
    st.html(tables.to_html(shown))
    if not (_shown.get().presenter or call.is_partial):
        with st.container(horizontal=True, horizontal_alignment="right"):
            _download("Table (CSV)", partial(downloads.table_csv, call), f"{shown.stem}.csv")
            _download("Table (LaTeX)", partial(downloads.table_latex, call), f"{shown.stem}.tex")
    return shown


def listing(shown: Table) -> None:
    """Show a table of words, such as a glossary. It is in the report, but not in the script."""
    _record(shown)
    st.html(tables.to_html(shown))


def panels(view: View, tab: Choice, contents: Mapping[str, Callable[[], None]]) -> None:
    """Show a parameter's options as tabs, and run only the open one's panel."""
    with controls.tabs(view, tab), problems.shown(key="retry_panel"):
        contents[view[tab]]()


@contextmanager
def progress(text: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a `progress(done, total)` callback. The bar appears only if it is called."""
    place = st.empty()

    def report_progress(done: int, total: int) -> None:
        if done % max(1, total // 100) == 0:
            place.progress(done / total, text=f"{text}: {done:,} of {total:,}")

    try:
        yield report_progress
    finally:
        place.empty()


def exports(title: str) -> None:
    """End a page with its report and its script, which are made of what it has shown."""
    shown = _shown.get()
    if shown.presenter or any(each.is_partial for each in shown.printed):
        return
    label = "Take this away: report and Python script"
    expander = st.expander(label, icon=":material/download:", key="exports", on_change="rerun")
    if not expander.open:
        return
    code = script(shown.printed, shown.stems)
    report = partial(downloads.report, title, list(shown.items), shown.about, code)
    stem = f"fmb-{escape.file_stem(title)}"
    with expander:
        with st.container(horizontal=True):
            _download("Report (HTML)", report, f"{stem}.html")
            _download("Script (Python)", lambda: code, f"{stem.replace('-', '_')}.py")
        st.caption("The address bar holds this view. The camera above a chart saves it as SVG.")
        st.code(code, language="python")


def _draw(
    drawn: Chart, on_click: Callable[[Any], None] | None, key: str, *, fills: bool = False
) -> None:
    shown = _shown.get()
    shown.charts += 1
    # Under a key that stays, the browser redraws a chart and does not build it anew.
    key = key or f"chart-{shown.charts}"
    figure = drawn.figure(presenter=shown.presenter, narrow=shown.narrow, lean=True)
    # The camera's script reads this, to save the figure with its title and caption.
    captioned = caption_layout(drawn.title, drawn.caption, drawn.layout)
    figure.layout.meta = captioned | {"name": drawn.stem}
    # A sentence describes the first chart that follows it.
    headline, shown.headline = shown.headline, ""
    # A presenter's first chart fills what is left of the screen; see presenter.css.
    fills |= shown.presenter and shown.charts == 1 and drawn.height <= TALLEST_FITTED
    (st.container(key="main_chart", height="stretch") if fills else st).plotly_chart(
        figure,
        key=key,
        config=drawn.config(narrow=shown.narrow),
        height="stretch" if fills else figure.layout.height,
        alt=f"{drawn.title}. {headline}".strip(),
        on_select=partial(_clicked, key, on_click) if on_click else "ignore",
        selection_mode="points",
    )


def _clicked(key: str, on_click: Callable[[Any], None]) -> None:
    points = st.session_state[key]["selection"]["points"]
    if points and points[0].get("customdata"):
        on_click(points[0]["customdata"])


def _text(said: Call | str) -> str:
    if isinstance(said, str):
        return said
    if text := waiting.result(said):
        _shown.get().printed.append(said)
    return text


def _record(item: Item) -> int:
    items = _shown.get().items
    items.append(item)
    return len(items)


def _credit(selections: Sequence[Selection]) -> None:
    for source in (each.source for each in selections):
        where = ": ".join(filter(None, [source.origin, source.credit]))
        _shown.get().about[f"Source of {source.name}"] = where


def _download(label: str, content: Callable[[], str], name: str) -> None:
    shown = _shown.get()
    shown.buttons += 1
    st.download_button(
        label,
        content,
        name,
        downloads.MEDIA_TYPES[name.rpartition(".")[2]],
        key=f"download-{shown.buttons}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
