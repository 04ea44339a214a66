"""GEL's implied probabilities: which days the estimator discounts."""

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.ui import display
from fmb_app.views.what_if import charts
from fmb_core.estimation.gel import CARRIERS
from fmb_core.models.catalogue import MODELS
from fmb_core.present import escape, words


def show(selection: Selection) -> None:
    """Show each day's weight, or the way to an estimator that has unequal ones."""
    fit = selection.fit
    probabilities = fit.implied_probabilities
    if probabilities is None or fit.overidentification is None:
        _offer_weights(selection, has_weights=probabilities is not None)
        return
    relative = probabilities * len(probabilities)
    estimator = words.CHOICES["estimator"][selection.settings.estimator]
    lightest, spread = relative.idxmin(), min(relative.max() - relative.min(), 0.5)
    when = words.day(lightest) if isinstance(lightest, pd.Timestamp) else f"observation {lightest}"
    display.sentence(
        f"{estimator} discounts {when} most, to {words.number(relative.min(), spread)} times an "
        f"equal share. The largest weight is {words.number(relative.max(), spread)} times it."
    )
    display.chart(charts.day_weights(probabilities), of=[selection.replace(wants_tuning=False)])
    display.note(
        "These implied probabilities are the weights under which every moment condition holds at "
        "the estimate; the more the moments conflict, the further they stray from equal. They "
        "weigh smoothed indicators, so a dip belongs to a day and its neighbours."
        + " Continuous updating allows the negative weights seen here."
        * bool(relative.min() < 0)
    )


def _offer_weights(selection: Selection, *, has_weights: bool) -> None:
    settings, model = selection.settings, selection.model
    display.sentence(
        "With as many moments as parameters, the estimate meets them all with equal weights, so "
        "no day is discounted."
        if has_weights
        else "Two-step GMM weighs the moments and not the days, so it has no implied probabilities."
    )
    estimator = (
        settings.estimator if settings.estimator in CARRIERS else fmb.Settings.paper().estimator
    )
    changes: dict[str, str | None] = {"moments": "scores+mean", "estimator": estimator}
    label = f"Use {words.CHOICES['estimator'][estimator].lower()} with the mean moment"
    if not model.has_mean_moment:
        changes["model"] = None
        label += f", on {next(iter(MODELS.values())).name}"
    if settings.moments == "scores" and isinstance(settings.moment_bandwidths, tuple):
        changes["moment_bandwidths"] = None
    st.button(
        escape.markdown(label),
        key="offer_weights",
        on_click=link.update,
        args=(changes,),
        icon=":material/balance:",
        help="A spare moment makes the estimator reweigh the days, as in the paper. The sidebar "
        "leads back to the preset.",
    )
