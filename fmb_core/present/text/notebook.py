"""What a result looks like in Jupyter. It needs no Plotly."""

import html

import pandas as pd

from fmb_core.inference.fit import Fit
from fmb_core.present import facts
from fmb_core.present.forms import LEVEL
from fmb_core.present.text import tables, words


def fit_html(fit: Fit) -> str:
    """Return a fit's table of intervals and its warnings, as HTML in which names stay text."""
    about = f"{fit.model.name} fitted to {words.count(len(fit.data), 'observation')}"
    if isinstance(fit.index, pd.DatetimeIndex):
        about += f", {words.day(fit.index[0])} to {words.day(fit.index[-1])}"
    if fit.calibrated:
        about += ", and tuned for the long run"
    warnings = "".join(
        f"<p><strong>Warning.</strong> {html.escape(str(each))}</p>" for each in fit.warnings
    )
    table = tables.parameter_table(fit, LEVEL, facts.data_unit(fit))
    return tables.in_notebook(f"<p>{html.escape(about)}</p>{tables.to_html(table)}{warnings}")
