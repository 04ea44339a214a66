"""Pinned scenarios, overlaid, with what differs between them."""

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.selection import PRESETS, Selection, View, period_label
from fmb_app.ui import caveats, display, waiting
from fmb_app.views.what_if.pins import MOST_PINS, pin, pinned
from fmb_core.present import words
from fmb_core.present.curves import both_curves, overlaid
from fmb_core.present.tables import Table, interval_cells, interval_numbers

_TUNING = {"off": "No", "running": "Not yet", "ready": "Yes", "refused": "Refused"}


def show(view: View, parameter: str) -> None:
    """Overlay the pinned selections and the current one."""
    current, pins = view.selection, pinned()
    _buttons(current, pins)
    if not pins:
        display.note("Pin these settings, then change anything in the sidebar to see both at once.")
        return
    named = {f"Pin {number}": each for number, each in enumerate(pins, start=1)}
    named |= {} if current in pins else {"Current": current}
    tuning = current.tuning.key
    waiting.calibration_notice(*(each for each in pins if each.tuning.key != tuning))
    described = {name: _describe(each) for name, each in named.items()}
    first = next(iter(described.values()))
    differing = [
        key for key in first if any(each[key] != first[key] for each in described.values())
    ]
    rows = [
        {"What": key} | {name: each[key] for name, each in described.items()} for key in differing
    ]
    shown: list[Selection] = []
    results: dict[str, dict[str, str]] = {}
    drawn, numbers, warned = {}, [], {}
    for name, each in named.items():
        if not _comparable(each.model, current.model, parameter):
            display.caution(
                f"{name} is not drawn: {each.model.name} has no "
                f"{current.model.describe(parameter).label}. Choose a parameter that both have."
            )
            continue
        try:
            curves = both_curves(each.fit, parameter)
            intervals = [curve.interval(view.level) for curve in curves]
        except fmb.FMBError as error:
            display.caution(f"{name}: {error}")
            continue
        drawn[_legend(name, each)] = curves[0]
        shown.append(each)
        cells = zip(
            ("Estimate", "FMB", "Gaussian", "Width ratio"),
            interval_cells(*intervals).values(),
            strict=True,
        )
        for what, text in cells:
            results.setdefault(what, {"What": what})[name] = text
        if labels := words.warning_labels(each.fit.warnings, each.model):
            warned[name] = labels
        numbers.append({"scenario": name} | described[name] | interval_numbers(*intervals))
    if drawn:
        chart = overlaid("Scenarios", current.axis_title(parameter), drawn, view.level)
        display.chart(chart, of=shown)
    rows += [*results.values(), *([{"What": "Warnings"} | warned] if warned else [])]
    if rows:
        # Each scenario's column says for itself whether it is adjusted or tuned.
        display.table(Table("What differs", rows, pd.DataFrame(numbers)), of=[])
    if any(each.settings.kind == "slice" for each in named.values()):
        display.note(caveats.KIND_NOTES["slice"])


def _buttons(current: Selection, pins: list[Selection]) -> None:
    with st.container(horizontal=True):
        st.button(
            "Pin current settings",
            on_click=pin,
            args=([*pins, current],),
            disabled=current in pins or len(pins) >= MOST_PINS,
            icon=":material/push_pin:",
            help=f"Keep this stock, period and settings; {MOST_PINS} pins at most.",
        )
        st.button(
            "Paper against calibrated",
            on_click=pin,
            args=([current.replace(settings=preset) for preset in PRESETS.values()],),
            icon=":material/balance:",
            help="Replace the pins by the two presets on the current data.",
        )
        st.button(
            "With and without guard and Jacobian",
            on_click=pin,
            args=([current.replace(settings=each) for each in _safeguards(current.settings)],),
            disabled=current.settings.estimator != "root",
            icon=":material/shield:",
            help="Replace the pins by these settings with the guard and the Jacobian sandwich, and "
            "with neither. Only the quasi-likelihood estimator has these choices.",
        )
        for number, each in enumerate(pins, start=1):
            st.button(
                f"Remove pin {number}",
                on_click=pin,
                args=([other for other in pins if other is not each],),
                icon=":material/close:",
                type="tertiary",
                help="Take this scenario off the chart.",
            )


def _safeguards(settings: fmb.Settings) -> list[fmb.Settings]:
    return [
        settings.replace(guard=True, sandwich="jacobian"),
        settings.replace(guard=False, sandwich="information"),
    ]


def _comparable(model: fmb.Model, other: fmb.Model, parameter: str) -> bool:
    """Tell whether a target means the same in two models. A name such as β₂ may not."""
    ours, theirs = model.describe(parameter), other.describe(parameter)
    return parameter in model.targets and (ours.meaning, ours.unit) == (theirs.meaning, theirs.unit)


def _describe(selection: Selection) -> dict[str, str]:
    return {
        "Stock": sources.short_name(selection.stock),
        "Period": period_label(selection.period),
        "Zeros dropped": words.setting("drop_zeros", selection.drop_zeros),
        "Calendar-adjusted": words.setting("adjusted", selection.adjusted),
        "Tuned to its history": _TUNING[selection.tuning.state],
    } | selection.describe_settings()


def _legend(name: str, selection: Selection) -> str:
    presets = [words.PRESETS[key] for key, each in PRESETS.items() if each == selection.settings]
    text = f"{name}: {selection.title}" + "".join(f", {each.lower()} preset" for each in presets)
    text += ", tuned" * (selection.tuning.state == "ready")
    return text + (" (conditional)" if selection.settings.kind == "slice" else "")
