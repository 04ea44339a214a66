"""One HTML file with everything that a page shows. It needs no network."""

import html
from dataclasses import dataclass
from datetime import date

import plotly.io
from plotly.offline import get_plotlyjs

from fmb_core import __version__
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.text import tables
from fmb_core.present.text.tables import Table

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem;
  color: #1c2230; background: #fff; }
h2 { font-size: 1.05rem; margin: 2rem 0 0.4rem; }
.lead { font-size: 1.15rem; } .note { color: #555; font-size: 0.9rem; }
.caution { background: #fff6db; padding: 0.6rem 0.9rem; border-radius: 0.4rem; }
.fmb-table, pre { overflow-x: auto; } pre { background: #f3f5f8; padding: 1rem; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; padding: 0.3rem 0.7rem; border-bottom: 1px solid #ddd; }
"""


@dataclass(frozen=True)
class Text:
    """A paragraph; `role` is "lead", "plain", "note" or "caution"."""

    text: str
    role: str


Item = Text | Chart | Table


def to_html(title: str, items: list[Item], facts: dict[str, str], script: str) -> str:
    """Return the report: the captioned items in order, then the sources and the script."""
    facts = facts | {"Version": f"FMB Explorer {__version__}", "Made on": date.today().isoformat()}
    about = Table("Sources", [{"What": k, "Value": v} for k, v in facts.items()])
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{_STYLE}</style>"
        f"<script>{get_plotlyjs()}</script></head><body><h1>{html.escape(title)}</h1>"
        + "".join(map(_render, [*items, about]))
        + f"<h2>Python script</h2><pre>{html.escape(script)}</pre></body></html>"
    )


def _render(item: Item) -> str:
    if isinstance(item, Text):
        return f'<p class="{item.role}">{html.escape(item.text)}</p>'
    heading = f"<h2>{html.escape(item.title)}</h2>"
    caption = f'<p class="note">{html.escape(item.caption)}</p>'
    if isinstance(item, Table):
        return heading + tables.to_html(item) + caption
    figure = item.figure().to_dict()
    figure["layout"]["template"] = plotly.io.templates["plotly_white"].to_plotly_json()
    drawn = plotly.io.to_html(
        figure, item.config(), include_plotlyjs=False, full_html=False, validate=False
    )
    return heading + drawn + caption
