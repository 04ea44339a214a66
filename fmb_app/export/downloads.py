"""What each download holds. It is made on the click, from the call that the page showed."""

from collections.abc import Mapping, Sequence

from fmb_app.export.latex import to_latex
from fmb_app.export.report import Text, to_html
from fmb_app.export.spreadsheet import to_csv
from fmb_app.server import jobs
from fmb_app.server.calls import Call
from fmb_core.present.text.tables import Table

MEDIA_TYPES = {
    "csv": "text/csv",
    "tex": "application/x-tex",
    "html": "text/html",
    "py": "text/x-python",
}

Item = Text | Call | Table


def chart_csv(call: Call) -> str:
    """Return a chart's numbers, with what they are of."""
    chart = jobs.result(call)
    return to_csv(chart.numbers(), chart.facts)


def table_csv(call: Call) -> str:
    """Return a table's unrounded numbers, with what they are of."""
    table = jobs.result(call)
    return to_csv(table.exact, table.facts)


def table_latex(call: Call) -> str:
    """Return a table as LaTeX, with its caption."""
    table = jobs.result(call)
    return to_latex(table, table.caption)


def report(title: str, items: Sequence[Item], about: Mapping[str, str], script: str) -> str:
    """Return the page as one HTML file."""
    results = [jobs.result(each) if isinstance(each, Call) else each for each in items]
    return to_html(title, results, dict(about), script)
