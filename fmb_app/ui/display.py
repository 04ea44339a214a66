"""Puts sentences, charts and tables on the page, and notes each for the page's report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

import streamlit as st

from fmb_app.export import report
from fmb_app.export.formats import to_csv, to_latex
from fmb_app.state import link
from fmb_app.state.selection import Selection, View
from fmb_app.ui import controls, problems
from fmb_core.present import escape, legibility, tables, words
from fmb_core.present.chart import Chart
from fmb_core.present.tables import Table

_shown: ContextVar[list[report.Item]] = ContextVar("shown")


def start_report() -> None:
    """Begin the record of what this run shows."""
    _shown.set([])


def presenting() -> bool:
    """Tell whether the presenter switch is on."""
    return link.get("presenter", controls.truth, False)


def heading(title: str, selection: Selection | None = None) -> None:
    """Show the page's title and, for a page about one series, its source and dates."""
    st.title(title, anchor=False)
    if selection is not None:
        st.caption(escape.markdown(selection.describe_data()))
        if selection.source.note:
            caution(selection.source.note)
            problems.retry_button("retry_saved")


def sentence(text: str) -> None:
    """Show the computed sentence that reads a chart."""
    with st.container(key=f"sentence-{_record(report.Text(text, 'lead'))}"):
        st.markdown(escape.markdown(text))


def note(text: str, width: Literal["stretch", "content"] = "stretch") -> None:
    """Show small print."""
    _record(report.Text(text, "note"))
    st.caption(escape.markdown(text), width=width)


def caution(text: str) -> None:
    """Show a warning."""
    _record(report.Text(text, "caution"))
    st.warning(escape.markdown(text), icon=":material/warning:")


def chart(drawn: Chart, *, on_click: Callable[[Any], None] | None = None) -> None:
    """Show a chart with its downloads. `on_click` receives a clicked point's `customdata`."""
    _record(drawn)
    key, presenter = f"chart-{drawn.stem}", presenting()

    def clicked() -> None:
        points = st.session_state[key]["selection"]["points"]
        if on_click and points and "customdata" in points[0]:
            on_click(points[0]["customdata"])

    st.plotly_chart(
        drawn.figure(presenter=presenter),
        key=key,
        config=drawn.config(),
        height=legibility.height(drawn.height, presenter=presenter),
        alt=drawn.title,
        on_select=clicked if on_click else "ignore",
        selection_mode="points",
    )
    if presenter:
        return
    with st.container(horizontal=True, horizontal_alignment="right"):
        _download("Numbers (CSV)", lambda: to_csv(drawn.numbers()), f"{drawn.stem}.csv")


def table(shown: Table) -> None:
    """Show a table with its downloads."""
    _record(shown)
    st.html(tables.to_html(shown))
    if presenting():
        return
    stem = f"{escape.file_stem(shown.title)}-table"
    with st.container(horizontal=True, horizontal_alignment="right"):
        _download("Table (CSV)", lambda: to_csv(shown.exact), f"{stem}.csv")
        _download("Table (LaTeX)", lambda: to_latex(shown), f"{stem}.tex")


def panels(key: str, contents: dict[str, tuple[str, Callable[[], None]]]) -> None:
    """Show tabs, given as link value to (label, panel), and run only the open one."""
    name, container = controls.tabs(key, {name: label for name, (label, _) in contents.items()})
    with container, problems.shown(key="retry_panel"):
        contents[name][1]()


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


def exports(title: str, view: View, script: str, used: Sequence[Selection] = ()) -> None:
    """End a page with its report and the Python script that reproduces its numbers."""
    if presenting():
        return
    label = "Take this away: report, Python script, link"
    expander = st.expander(label, icon=":material/download:", key="exports", on_change="rerun")
    if not expander.open:
        return
    items = list(_shown.get())
    facts = {each.title: each.describe_data() for each in used or [view.selection]}
    facts |= {"Confidence level": words.percent(view.level), **view.selection.describe_settings()}
    with expander:
        _download(
            "Report (HTML)",
            lambda: report.to_html(title, items, facts, script),
            f"fmb-{escape.file_stem(title)}.html",
        )
        st.caption(
            "The report holds what this page now shows, and opens offline. The address bar holds "
            "the whole view. The camera above each chart saves it as SVG."
        )
        st.code(script, language="python")


def _record(item: report.Item) -> int:
    shown = _shown.get()
    shown.append(item)
    return len(shown)


def _download(label: str, content: Callable[[], str], name: str) -> None:
    kind = {"csv": "text/csv", "tex": "application/x-tex", "html": "text/html"}[name.split(".")[-1]]
    st.download_button(
        label,
        content,
        name,
        kind,
        key=f"download-{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
