"""The terms of the app. An entry for a control is built from that control's own help text."""

import streamlit as st

import fmb_core as fmb
from fmb_app.shell.settings_panel import HELP
from fmb_app.ui.caveats import KIND_NOTES
from fmb_core.present import escape, words

_ACD = fmb.ACD()
_KINDS = KIND_NOTES | {
    "concentrated": "An interval that refits the other parameters at each tested value, and aims "
    "at the stated coverage. It is the default."
}
SECTIONS: dict[str, dict[str, str]] = {
    "Confidence": {
        "Confidence level": "How often intervals made this way should contain the true value.",
        "Coverage": "How often they really do, over repeated samples.",
        "Confidence curve": "The two-sided p-value of every value. Cut at a height, it gives an "
        "interval.",
        "Confidence distribution": "The same curve unfolded to rise from 0 to 1. Its quantiles are "
        "the ends of intervals.",
        "p-value": "If the tested value were true, the chance of data that disagree with it at "
        "least this much.",
        "S-value": "A p-value in bits: as surprising as that many heads in a row from a fair coin.",
        "Joint region": "The combinations of parameter values that a test of all at once accepts.",
        "Open end": "An end of an interval that the data do not give: no value on that side was "
        "rejected, as far as it could be computed.",
        "Monte Carlo error": "The noise in a figure that comes from simulating only so many "
        "samples or replicates.",
    },
    "The model": {
        "Model": HELP["model"],
        "ACD model": "Autoregressive conditional duration. ACD(p,q) explains today's volume by p "
        "past volumes and q past means.",
        **{each.label: each.explanation for each in map(_ACD.describe, _ACD.targets)},
        "Shock": "The random factor, with mean one, by which volume differs from its expectation. "
        "A residual is its estimate.",
        "Admissible": f"Values that the model allows: {_ACD.admissible_set}.",
    },
    "The method": {
        "FMB": "The Fast Moving-average Bootstrap: it smooths moment indicators and resamples "
        "them, without fitting the model again.",
        "Gaussian": "The usual interval: the estimate plus or minus a multiple of its standard "
        "error. It is always symmetric.",
        "Block bootstrap": "A bootstrap that resamples blocks of days, and refits every time.",
        "Moment indicator": "A number for each observation that has mean zero at the true values.",
        "S and Q": "S is the mean smoothed indicator divided by its standard error. Q is its "
        "square, or the counterpart for several moments.",
        "Replicate": "One random draw of smoothed indicators, and the S or Q computed from it.",
        "Inversion": "Turning a test into an interval by keeping the values that it accepts.",
        "Preset": "Calibrated intervals cover as stated; Paper follows the published choices.",
    },
    "Kinds of interval": {label: _KINDS[name] for name, label in words.CHOICES["kind"].items()},
    "Settings in the sidebar": {
        label: HELP[name] for name, label in words.SETTINGS.items() if name in HELP
    },
}


def show() -> None:
    """Show every term, section by section."""
    for title, entries in SECTIONS.items():
        st.subheader(title, anchor=False)
        lines = [
            f"**{escape.markdown(term)}**  \n{escape.markdown(text)}"
            for term, text in entries.items()
        ]
        with st.container(key=f"glossary-{escape.file_stem(title)}"):
            st.markdown("\n\n".join(lines))
