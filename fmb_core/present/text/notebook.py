"""What a result looks like in Jupyter. It needs no Plotly."""

import html

import pandas as pd

from fmb_core.inference.fit import Fit
from fmb_core.present.text import tables, words

LEVEL = 0.95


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
    # These classes stop MathJax 2 and 3 from reading a name's dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(about)}</p>'
        f"{tables.to_html(tables.parameter_table(fit, LEVEL))}{warnings}</div>"
    )


# Set here, because a fit must not import the code that presents it.
Fit._repr_html_ = fit_html  # type: ignore[attr-defined]
