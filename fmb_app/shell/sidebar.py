"""The one sidebar that serves every page: first the data, then the method.

It draws only the controls that act on the page. The others keep their values in the link.
"""

import streamlit as st

from fmb_app.shell import drivers_panel, period_panel, settings_panel, stock_panel
from fmb_app.state import sources
from fmb_app.state.link_table import LEVEL, MODEL, PRESENTER, SETTINGS, TUNE
from fmb_app.state.steps import CALENDAR, EXCHANGE, REPAIR, STEPS
from fmb_app.state.view import Page, View
from fmb_app.ui import controls

HELP = {
    "level": "How often intervals made this way should contain the true value.",
    "model": "The equation that is fitted to the series; the Data page shows it.",
    "exchange": "Where the file's stock trades, for its half-days.",
    "history": "Ask about the stock's long-run behaviour around its slow trend, not about this "
    "period; it takes some seconds, once for each stock.",
    "presenter": "Large type, thick lines and no side matter, for a projector; phones ignore it.",
}


def draw(view: View, page: Page) -> None:
    """Draw the sidebar for a page."""
    shown = view.live.difference(page.own_controls)
    if "stock" in shown:
        stock_panel.draw(view)
    if "period" in shown:
        period_panel.draw(view)
    if "level" in shown:
        controls.choice(view, LEVEL, "Confidence level", help=HELP["level"])
    settings_panel.draw_main(view, shown, page.fitted_length(view) if page.fitted_length else None)
    if shown & {"model", "drivers"} or any(step.switch.name in shown for step in STEPS):
        opened = bool(view.selection.drivers or view.idle_drivers)
        with controls.folded("data_and_model", "Data and model", opened=opened) as is_open:
            if is_open:
                _data_and_model(view, shown)
    if TUNE.name in shown:
        # A switch that is on stays in sight, because it changes the question.
        with controls.folded("long_run", "The stock's long run", opened=view[TUNE]) as is_open:
            if is_open and view.selection.drivers:
                st.caption("Tuning for the long run cannot take drivers.")
            elif is_open:
                controls.toggle(view, TUNE, "Tune for the long run", help=HELP["history"])
    if shown & {"bandwidth", *settings_panel.FOLDED}:
        with controls.folded("more_settings", "Expert settings") as is_open:
            if is_open:
                settings_panel.draw_folded(view, shown)
    controls.toggle(view, PRESENTER, "Presenter mode", help=HELP["presenter"])
    if not view.live.isdisjoint(view.selection.settings.differences(view.preset)):
        controls.button(
            "Back to the preset",
            dict.fromkeys(SETTINGS),
            key="back_to_preset",
            icon=":material/undo:",
            type="tertiary",
        )


def _data_and_model(view: View, shown: frozenset[str]) -> None:
    if "model" in shown:
        controls.choice(view, MODEL, "Model", help=HELP["model"])
    for step in STEPS:
        is_on = view.selection.has(step)
        # The warning of a fault offers the repair, so its switch is only the way back.
        if step.switch.name in shown and (is_on or step is not REPAIR):
            controls.toggle(view, step.switch, step.label, help=step.help)
        if step is CALENDAR and is_on and _may_show_a_file(view):
            controls.choice(view, EXCHANGE, "Exchange", help=HELP["exchange"])
    if "drivers" in shown:
        drivers_panel.draw(view)


def _may_show_a_file(view: View) -> bool:
    """Other sources know their exchange."""
    has_one_stock = {"stock", "period"} <= view.live
    stocks = [view.selection.stock] if has_one_stock else list(sources.all_stocks())
    return any(stock.startswith((sources.UPLOAD, "folder:")) for stock in stocks)
