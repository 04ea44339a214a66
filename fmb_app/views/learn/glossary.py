"""The terms of the app. An entry for a control is built from that control's own help text."""

import streamlit as st

import fmb_core as fmb
from fmb_app.shell import sidebar
from fmb_app.shell.settings_panel import HELP
from fmb_app.ui.caveats import KIND_NOTES
from fmb_core.present.text import escape, words

_ACD = fmb.ACD()
_KINDS = KIND_NOTES | {
    "concentrated": "An interval that refits the other parameters at each tested value, and aims "
    "at the stated coverage. It is the default."
}
SECTIONS: dict[str, dict[str, str]] = {
    "Confidence": {
        "Confidence level": sidebar.HELP["level"],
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
        "Width ratio": "The length of FMB's interval over the Gaussian's. For a slice, most of it "
        "is degrees of freedom: FMB's is cut with one a moment, and the Gaussian's with one.",
        "False discovery rate": "Among many changes that are called significant, the share that "
        "is expected to be chance.",
        "Monte Carlo error": "The noise in a figure that comes from simulating only so many "
        "samples or replicates.",
    },
    "The model": {
        "Model": sidebar.HELP["model"],
        "ACD model": "Autoregressive conditional duration. ACD(p,q) explains today's volume by p "
        "past volumes and q past means.",
        fmb.LogACD().name: "The same recursion in logarithms, so that expected volume stays "
        "positive and one huge day counts for less.",
        fmb.HAR().name: "A model whose expected volume follows the mean of the last day, the last "
        "week and the last month.",
        **{
            label: _ACD.describe(name).explanation
            for name, label in words.parameter_labels(_ACD, half_life=True).items()
        },
        "Equivalent half-life": fmb.HAR().describe("half_life").explanation,
        "Shock": "The random factor, with mean one, by which volume differs from its expectation. "
        "A residual is its estimate.",
        "Admissible": f"Values that the model allows: {_ACD.admissible_set}.",
    },
    "Real volume": {
        "Replay": "Simulated volume that behaves like one stock's history, slow swings and spikes "
        "included. On it the model is only an approximation, as it is on real volume.",
        "This period": "The values whose forecasts come closest to the best possible ones over "
        "the chosen days. An interval is about these, unless it is tuned.",
        "The long run": "The values that suit an endless history of the stock, around its slow "
        "trend. They equal a period's own only where the model is true.",
        "Tuning": "Taking FMB's critical values from replays of the stock, to aim at the long run. "
        "It falls short where volume has long memory or jumps in level.",
        "Calendar-adjusted": "Volume divided by factors for half-days, the year's end, option "
        "expiries and the like. Intervals treat the factors as known.",
        "Driver": "Something else that goes with a day's volume, such as the size of its price "
        "move. Each driver has a parameter γ of its own.",
        "Ljung-Box test": "Asks whether residuals are still correlated. A small p-value says that "
        "the model has missed something.",
        "Deviance": "How far next-day forecasts fall from the volume that came. Lower is better.",
    },
    "The method": {
        "FMB": "The Fast Moving-average Bootstrap: it smooths moment indicators and resamples "
        "them, without fitting the model again.",
        "Gaussian": "The usual interval: the estimate plus or minus a multiple of its standard "
        "error. It is symmetric, except for the half-life, which transforms the persistence's.",
        "Jacobian sandwich": "The Gaussian's standard error, D⁻¹ΩD⁻¹′ with D the slope of the mean "
        "indicator. Unlike the information matrix, it holds where the model is only an "
        "approximation.",
        "Guard": "A second test, by the quasi-likelihood ratio, that rejects far values at which S "
        "and Q have levelled off. The Paper preset has none.",
        "Block bootstrap": "A bootstrap that resamples blocks of days, and refits every time.",
        "Moment indicator": "A number for each observation that has mean zero at the true values.",
        "S and Q": "S is the mean smoothed indicator divided by its standard error. Q is its "
        "square, or the counterpart for several moments.",
        "Replicate": "One random draw of smoothed indicators, and the S or Q computed from it.",
        "Implied probabilities": "The weights that an empirical-likelihood estimator gives the "
        "days, so that all moments have mean zero. A low one marks a day that it discounts.",
        "Inversion": "Turning a test into an interval by keeping the values that it accepts.",
        "Preset": HELP["preset"],
    },
    "Kinds of interval": {label: _KINDS[name] for name, label in words.CHOICES["kind"].items()},
    "Settings in the sidebar": {label: HELP[name] for name, label in words.SETTINGS.items()},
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
