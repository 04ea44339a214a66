"""The one sidebar that serves every page: first the data, then the method.

It draws only the controls that act on the page. The others keep their values in the link.
"""

from collections.abc import Collection

import streamlit as st

import fmb_core as fmb
from fmb_app.shell import period_panel, settings_panel, steps, stock_panel
from fmb_app.shell.page import METHOD, Page
from fmb_app.state import link, sources, valid_choices
from fmb_app.state.selection import LEVELS, Selection, View
from fmb_app.ui import controls
from fmb_app.ui.controls import is_on
from fmb_core.data import EXCHANGES
from fmb_core.models.catalogue import MODELS
from fmb_core.present.text import words

LINK_PARAMETERS = (
    *("source", "stock", "ticker", "file", "read", "period", "level"),
    *("model", "drop_zeros", "calendar", "exchange", "repair", "history", "presenter"),
    *sorted(METHOD),
)
SWITCHES = {
    "history": (
        "Tune for the long run",
        "Ask about the stock's long-run behaviour around its slow trend, not about this period; "
        "it takes some seconds, once for each stock.",
    ),
    "calendar": (
        "Adjust for the calendar",
        "Divide out what half-days, weekdays, option expiries and the year's end do to volume.",
    ),
    "repair": ("Repair faults", "Undo splits and changes of unit, and drop false days."),
    "drop_zeros": ("Drop zeros", "Treat zero volume as missing, not as observed."),
    "presenter": ("Presenter mode", "Large type, thick lines and no side matter, for a projector."),
}
_DATA_AND_MODEL = {"model", "calendar", "drop_zeros"}


def draw(page: Page) -> View:
    """Draw the sidebar for a page."""
    live = page.live_controls()
    with st.sidebar:
        stock, period = _data(live)
        with controls.hidden("level" not in live):
            level = _level()
        model_name = link.get("model", controls.member(MODELS), next(iter(MODELS)))
        length = (
            valid_choices.length(stock, period, is_on("drop_zeros")) if "period" in live else None
        )
        method = settings_panel.read(model_name, level, length, live)
        exchange = link.get("exchange", controls.member({"auto": "", **EXCHANGES}), "auto")
        selection = Selection(
            stock=stock,
            period=period,
            model_name=model_name,
            settings=method.settings,
            drop_zeros=is_on("drop_zeros"),
            repaired=is_on("repair"),
            exchange=exchange if exchange in EXCHANGES else None,
            adjusted=is_on("calendar") and "calendar" in live,
            wants_tuning=is_on("history") and "history" in live,
        )
        if selection.adjusted and "period" in live and valid_choices.length(stock, period):
            try:
                _ = selection.calendar
            except fmb.DataError as error:
                notice = f"The series is not adjusted for the calendar. {error}"
                link.amend("calendar", None, notice)
                selection = selection.replace(adjusted=False)
        settings_panel.draw_main(method, live)
        _rest(selection, method, live)
    return View(selection=selection, level=level, presenter=is_on("presenter"))


def _data(live: Collection[str]) -> tuple[str, str]:
    stock, stocks, row = stock_panel.draw() if "stock" in live else (stock_panel.linked(), [], None)
    period = period_panel.read(stock) if "period" in live else period_panel.linked()
    if row:
        with row:
            steps.stock_buttons(stocks, stock, period if "period" in live else None)
    if "period" in live:
        period_panel.draw(stock, period)
    return stock, period


def _level() -> float:
    def label(text: str) -> str:
        return words.percent(controls.within(0.5, 0.999)(text))

    return float(
        controls.choice(
            "level",
            "Confidence level",
            {each: label(each) for each in LEVELS},
            default="0.95",
            alias=lambda text: f"{float(text):.12g}",
            accept=label,
            help="How often intervals made this way should contain the true value.",
        )
    )


def _rest(selection: Selection, method: settings_panel.Method, live: frozenset[str]) -> None:
    """Draw the folds: the data and the model, the long run, and the method's fine print."""
    if live & _DATA_AND_MODEL:
        with controls.folded("data_and_model", "Data and model") as is_open:
            if is_open:
                if "model" in live:
                    names = {key: each.name for key, each in MODELS.items()}
                    controls.choice("model", "Model", names, help=settings_panel.HELP["model"])
                _switch("calendar", live)
                if selection.adjusted and _has_a_file(selection, live):
                    controls.exchange_choice()
                # The warning of a fault offers the repair, so the switch is only the way back.
                _switch("repair", ("repair",) if selection.repaired else ())
                _switch("drop_zeros", live)
    if "history" in live:
        # A switch that is on stays in sight, because it changes the question.
        label = "The stock's long run"
        with controls.folded("long_run", label, opened=is_on("history")) as is_open:
            if is_open:
                _switch("history", live)
    if live & {"bandwidth", *settings_panel.FOLDED}:
        with controls.folded("more_settings", "Expert settings") as is_open:
            if is_open:
                settings_panel.draw_folded(method, live)
    _switch("presenter", ("presenter",))
    if not live.isdisjoint(method.settings.differences(method.preset)):
        usual, icon = dict.fromkeys(words.SETTINGS), ":material/undo:"
        controls.button(
            "Back to the preset", usual, key="back_to_preset", icon=icon, type="tertiary"
        )


def _has_a_file(selection: Selection, live: Collection[str]) -> bool:
    """Tell whether the page may show a file. Other sources know their exchange."""
    stocks = [selection.stock] if "stock" in live and "period" in live else sources.all_stocks()
    return any(stock.startswith((sources.UPLOAD, "folder:")) for stock in stocks)


def _switch(name: str, live: Collection[str]) -> None:
    if name in live:
        label, help_text = SWITCHES[name]
        controls.toggle(name, label, help=help_text)
