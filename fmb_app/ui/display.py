"""Puts sentences, charts and tables on the page, and notes each for the page's report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal

import streamlit as st

from fmb_app.export import report
from fmb_app.export.formats import caption, facts, remark, to_csv
from fmb_app.export.latex import to_latex
from fmb_app.export.script import figure_lines, finished
from fmb_app.state.selection import WHOLE, Selection, View
from fmb_app.ui import controls, problems
from fmb_core.present.drawing import legibility
from fmb_core.present.drawing.chart import Chart, caption_layout
from fmb_core.present.text import escape, tables, words
from fmb_core.present.text.tables import Table

MOST_NAMED = 8
TALLEST_FITTED = 480
MEDIA_TYPES = {
    "csv": "text/csv",
    "tex": "application/x-tex",
    "html": "text/html",
    "py": "text/x-python",
}
QUESTION_HELP = {
    False: "The values that describe these very days best. The sidebar can ask about the stock's "
    "long run instead.",
    True: "FMB is tuned to the stock's long-run behaviour around its slow trend, so it need not "
    "describe this period. The Gaussian is never tuned.",
}


@dataclass
class _Shown:
    """What one run has put on the page, and the selections behind it.

    A download is made on the click, so it sees the selections as they were at the end of the run.
    """

    level: float | None = None
    items: list[report.Item] = field(default_factory=list)
    selections: Sequence[Selection] = ()
    headline: str = ""
    script: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    unshown: list[Callable[[], Chart]] = field(default_factory=list)


_shown: ContextVar[_Shown] = ContextVar("shown")


def start_report(level: float | None = None) -> None:
    """Begin the record of what this run shows. A page without inference has no `level`."""
    _shown.set(_Shown(level))


def code(*lines: str) -> None:
    """Add lines to the page's script."""
    _shown.get().script.extend(lines)


def describe(**facts: str) -> None:
    """Set facts of this page's captions; `formats.facts` has their names."""
    _shown.get().facts.update(facts)


def add_to_report(draw: Callable[[], Chart]) -> None:
    """Give the report a chart that the page draws by other means."""
    _shown.get().unshown.append(draw)


def presenting() -> bool:
    """Tell whether the presenter switch is on."""
    return controls.is_on("presenter")


def heading(title: str, selection: Selection | None = None) -> None:
    """Show the page's title and, for a page about one series, its source and dates."""
    st.title(title, anchor=False)
    if selection is not None:
        _shown.get().selections = [selection]
        st.caption(escape.markdown(selection.describe_data()))
        if selection.source.note:
            caution(selection.source.note)
            problems.retry_button("retry_saved")


def sentence(text: str, *, lead: bool = True, tuned: bool | None = None) -> None:
    """Show the computed sentence that reads a chart, or in plain type one that follows it.

    `tuned` puts a badge before it that names the question: this period, or the long run.
    """
    shown, help_text = escape.markdown(text), None
    if tuned is not None:
        question, help_text = words.QUESTIONS[tuned], QUESTION_HELP[tuned]
        if not _shown.get().selections:
            question = question.replace("this", "each")
        shown = f":{'violet' if tuned else 'gray'}-badge[{question}] {shown}"
        text = f"{question}: {text}"
    number = _record(report.Text(text, "lead" if lead else "plain"))
    if not lead:
        st.markdown(shown, help=help_text)
        return
    _shown.get().headline = text
    with st.container(key=f"sentence-{number}"):
        st.markdown(shown, help=help_text)


def note(text: str, width: Literal["stretch", "content"] = "stretch") -> None:
    """Show small print."""
    _record(report.Text(text, "note"))
    st.caption(escape.markdown(text), width=width)


def origins(selections: Sequence[Selection]) -> None:
    """Name the source of each of several stocks, and what was done to the data."""
    names: dict[str, dict[str, None]] = {}
    for source in (each.source for each in selections):
        names.setdefault(f"{source.origin}. {source.note}".strip(), {})[source.name] = None
    first = selections[0]
    notes = ["Calendar-adjusted."] * first.adjusted + ["Zeros dropped."] * first.drop_zeros
    notes += [f"{some(list(stocks))} · {origin}" for origin, stocks in names.items()]
    notes += [
        f"{each.title} is its longest unbroken stretch, {each.dates[0]} to {each.dates[1]}."
        for each in selections
        if each.period == WHOLE and each.dates
    ]
    note(" ".join(notes))


def some(names: Sequence[str], separator: str = ", ") -> str:
    """List a few names, and count the rest."""
    more = len(names) - MOST_NAMED
    return separator.join(names[:MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def caution(text: str, details: Sequence[str] = ()) -> None:
    """Show a warning, unless the page has it already. Its `details` are a click away."""
    details, said = list(filter(None, details)), _shown.get().items
    if any(isinstance(each, report.Text) and each.text == text for each in said):
        return
    number = _record(report.Text(text, "caution"))
    if not details:
        st.warning(escape.markdown(text), icon=":material/warning:")
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"caution-{number}"):
        st.warning(escape.markdown(text), icon=":material/warning:")
        with st.popover("Why, and what to do", type="tertiary"):
            for each in details:
                _record(report.Text(each, "note"))
                st.markdown(escape.markdown(each))


def chart(
    drawn: Chart,
    *,
    on_click: Callable[[Any], None] | None = None,
    of: Sequence[Selection] | None = None,
    download: bool = True,
    code: str = "",
    key: str = "",
) -> None:
    """Show a chart with its downloads. `on_click` receives a clicked point's `customdata`.

    `of` names the selections behind it, where they are not the page's. `code` is the expression
    that draws it in the page's script. With a `key`, the browser keeps it when its title changes.
    """
    is_first = not any(isinstance(each, Chart) for each in _shown.get().items)
    _record(drawn)
    if code:
        _shown.get().script += figure_lines(code, drawn.title, _script_name("figure"))
    key, presenter = key or f"chart-{drawn.stem}", presenting()

    def clicked() -> None:
        points = st.session_state[key]["selection"]["points"]
        if on_click and points and points[0].get("customdata"):
            on_click(points[0]["customdata"])

    figure = drawn.figure(presenter=presenter, lean=True)
    # The camera's script reads this, to save the figure with its title and caption.
    captioned = caption_layout(drawn.title, caption(_facts(of)()), drawn.layout)
    figure.layout.meta = captioned | {"name": drawn.stem}
    # A sentence describes the first chart that follows it.
    headline, _shown.get().headline = _shown.get().headline, ""
    # A presenter's first chart fills what is left of the screen; see presenter.css.
    fills = presenter and is_first and drawn.height <= TALLEST_FITTED
    (st.container(key="main_chart", height="stretch") if fills else st).plotly_chart(
        figure,
        key=key,
        config=drawn.config(),
        height="stretch" if fills else legibility.height(drawn.height, presenter=presenter),
        alt=f"{drawn.title}. {headline}".strip(),
        on_select=clicked if on_click else "ignore",
        selection_mode="points",
    )
    if download and not presenter:
        with st.container(horizontal=True, horizontal_alignment="right"):
            chart_download(drawn, of=of)


def chart_download(drawn: Chart, *, of: Sequence[Selection] | None = None) -> None:
    """Offer a chart's numbers. `chart` does so itself, unless it is told not to."""
    if not presenting():
        said = _facts(of)
        _download("Numbers (CSV)", lambda: to_csv(drawn.numbers(), said()), f"{drawn.stem}.csv")


def table(shown: Table, *, of: Sequence[Selection] | None = None, code: str = "") -> None:
    """Show a table with its downloads. `code` gives it as a DataFrame in the page's script."""
    _record(shown)
    if code:
        name = _script_name("table")
        _shown.get().script += [f"{name} = {code}", f"print({name}.to_string())"]
    st.html(tables.to_html(shown))
    if presenting():
        return
    stem, said = f"{escape.file_stem(shown.title)}-table", _facts(of)
    with st.container(horizontal=True, horizontal_alignment="right"):
        _download("Table (CSV)", lambda: to_csv(shown.exact, said()), f"{stem}.csv")
        _download("Table (LaTeX)", lambda: to_latex(shown, caption(said())), f"{stem}.tex")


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
    """End a page with its report and its script: `script`, then the lines noted on the way."""
    if presenting():
        return
    shown = _shown.get()
    used = used or ([] if "population" in shown.facts else [view.selection])
    shown.selections = used
    label = "Take this away: report and Python script"
    expander = st.expander(label, icon=":material/download:", key="exports", on_change="rerun")
    if not expander.open:
        return
    items = list(shown.items)
    about = {each.title: each.describe_data() for each in used}
    credits = {each.source.name: each.source.credit for each in used if each.source.credit}
    about |= {f"Source of {name}": credit for name, credit in credits.items()}
    about |= {"Confidence level": words.percent(view.level), **view.selection.describe_settings()}
    about |= {} if used else {name.capitalize(): fact for name, fact in shown.facts.items()}
    if said := remark(used):
        items.insert(0, report.Text(said, "note"))
    script = finished("\n".join([script, *shown.script]), caption(_facts(used)()))
    stem = f"fmb-{escape.file_stem(title)}"

    def page() -> str:
        return report.to_html(title, [*items, *(draw() for draw in shown.unshown)], about, script)

    with expander:
        with st.container(horizontal=True):
            _download("Report (HTML)", page, f"{stem}.html")
            _download("Script (Python)", lambda: script, f"{stem.replace('-', '_')}.py")
        st.caption("The address bar holds this view. The camera above a chart saves it as SVG.")
        st.code(script, language="python")


def _record(item: report.Item) -> int:
    items = _shown.get().items
    items.append(item)
    return len(items)


def _facts(of: Sequence[Selection] | None) -> Callable[[], dict[str, str]]:
    shown = _shown.get()
    return lambda: facts(shown.selections if of is None else of, shown.level) | shown.facts


def _script_name(stem: str) -> str:
    taken = sum(line.startswith((f"{stem} =", f"{stem}_")) for line in _shown.get().script)
    return f"{stem}_{taken + 1}" if taken else stem


def _download(label: str, content: Callable[[], str], name: str) -> None:
    kind = MEDIA_TYPES[name.rpartition(".")[2]]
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
