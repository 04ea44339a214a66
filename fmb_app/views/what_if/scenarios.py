"""Pinned scenarios, overlaid, with what differs between them. The link holds the pins."""

import json
from typing import Any

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.state import link, sources
from fmb_app.state.selection import MOST_REPLICATES, PRESETS, Selection, period_label
from fmb_app.ui import caveats, controls, display, waiting
from fmb_core.data import EXCHANGES
from fmb_core.models.catalogue import MODELS
from fmb_core.present.fits.curves import both_curves, overlaid
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells, interval_numbers

# With the current selection, that makes four curves.
MOST_PINS = 3
# What a link holds of a pin after its settings. Released links end after the first or the third.
_SWITCHES = ("drop_zeros", "adjusted", "wants_tuning", "repaired")
_TUNING = {"off": "No", "running": "Not yet", "ready": "Yes", "refused": "Refused"}


def show(current: Selection, parameter: str, level: float) -> None:
    """Overlay the pinned selections and the current one."""
    pins: list[Selection] = link.get("pins", _parse, [])
    _buttons(current, pins)
    if not pins:
        display.note("Pin these settings, then change anything in the sidebar to see both at once.")
        return
    named = {f"Pin {number}": each for number, each in enumerate(pins, start=1)}
    named |= {} if current in pins else {"Current": current}
    waiting.calibration_notice(*named.values())
    described = {name: _describe(each) for name, each in named.items()}
    table = pd.DataFrame(described)
    rows = [{"What": key, **row} for key, row in table.iterrows() if row.nunique() > 1]
    shown: list[Selection] = []
    results: dict[str, dict[str, str]] = {}
    drawn, numbers, warned = {}, [], {}
    display.code("scenarios = {}")
    for name, each in named.items():
        if not _comparable(each.model, current.model, parameter):
            display.caution(
                f"{name} is not drawn: {each.model.name} has no "
                f"{current.model.describe(parameter).label}. Choose a parameter that both have."
            )
            continue
        try:
            curves = both_curves(each.fit, parameter)
            intervals = [curve.interval(level) for curve in curves]
        except fmb.FMBError as error:
            display.caution(f"{name}: {error}")
            continue
        drawn[_legend(name, each)] = curves[0]
        shown.append(each)
        display.code(
            *script.preamble(each)[2:],
            *script.fits([each]),
            f"scenarios[{_legend(name, each)!r}] = fits[{each.title!r}]",
            f"print({name!r}, fits[{each.title!r}].interval({parameter!r}, {level}))",
        )
        headings = ("Estimate", "FMB", "Gaussian", "Width ratio")
        for what, text in zip(headings, interval_cells(*intervals).values(), strict=True):
            results.setdefault(what, {"What": what})[name] = text
        if labels := words.warning_labels(each.fit.warnings, each.model):
            warned[name] = labels
        numbers.append({"scenario": name} | described[name] | interval_numbers(*intervals))
    if drawn:
        chart = overlaid("Scenarios", current.axis_title(parameter), drawn, level)
        display.chart(chart, of=shown, code=f"fmb.plot(scenarios, {parameter!r}, level={level})")
    rows += [*results.values(), *([{"What": "Warnings"} | warned] if warned else [])]
    if rows:
        # Each scenario's column says for itself whether it is adjusted or tuned.
        display.table(Table("What differs", rows, pd.DataFrame(numbers)), of=[])
    if any(each.settings.kind == "slice" for each in named.values()):
        display.note(caveats.KIND_NOTES["slice"])


def _buttons(current: Selection, pins: list[Selection]) -> None:
    with st.container(horizontal=True):
        controls.button(
            "Pin current settings",
            _linked([*pins, current]),
            disabled=current in pins or len(pins) >= MOST_PINS,
            icon=":material/push_pin:",
            help=f"Keep this stock, period and settings; {MOST_PINS} pins at most.",
        )
        controls.button(
            "Paper against Default",
            _linked([current.replace(settings=preset) for preset in PRESETS.values()]),
            icon=":material/balance:",
            help="Replace the pins by the two presets on the current data.",
        )
        for number, each in enumerate(pins, start=1):
            controls.button(
                f"Remove pin {number}",
                _linked([other for other in pins if other is not each]),
                icon=":material/close:",
                type="tertiary",
                help="Take this scenario off the chart.",
            )


def _comparable(model: fmb.Model, other: fmb.Model, parameter: str) -> bool:
    """Tell whether a target means the same in two models. A name such as β₂ may not."""
    ours, theirs = model.describe(parameter), other.describe(parameter)
    return parameter in model.targets and (ours.meaning, ours.unit) == (theirs.meaning, theirs.unit)


def _describe(selection: Selection) -> dict[str, str]:
    return {
        "Stock": sources.short_name(selection.stock),
        "Period": period_label(selection.period),
        "Zeros dropped": words.setting("drop_zeros", selection.drop_zeros),
        "Repaired": words.setting("repaired", selection.repaired),
        "Calendar-adjusted": words.setting("adjusted", selection.adjusted),
        "Exchange": EXCHANGES.get(selection.exchange or "", "Its own"),
        "Tuned for the long run": _TUNING[selection.tuning.state],
    } | selection.describe_settings()


def _legend(name: str, selection: Selection) -> str:
    presets = [words.PRESETS[key] for key, each in PRESETS.items() if each == selection.settings]
    text = f"{name}: {selection.title}" + "".join(f", {each} preset" for each in presets)
    text += ", repaired" * bool(selection.repairs) + ", tuned" * (selection.tuning.state == "ready")
    return text + (" (conditional)" if selection.settings.kind == "slice" else "")


def _linked(selections: list[Selection]) -> dict[str, str | None]:
    """Return the change to the link that pins these selections, and no others."""
    entries = []
    for each in selections:
        rest = [*(getattr(each, name) for name in _SWITCHES), each.exchange]
        while len(rest) > 1 and not rest[-1]:
            rest.pop()
        changes = each.settings.differences(fmb.Settings())
        entries.append([each.stock, each.period, each.model_name, changes, *rest])
    return {"pins": json.dumps(entries, separators=(",", ":")) if entries else None}


def _parse(text: str) -> list[Selection]:
    try:
        selections = [_selection(*entry) for entry in link.parse_json(text)]
        valid = all(
            each.model_name in MODELS
            and each.settings.replicates <= MOST_REPLICATES
            and each.exchange in (None, *EXCHANGES)
            for each in selections
        )
    except (TypeError, OverflowError):
        valid = False
    if not valid or len(selections) > MOST_PINS:
        raise ValueError(text)
    return selections


def _selection(stock: Any, period: Any, model: str, changes: Any, *rest: Any) -> Selection:
    switches: dict[str, Any] = dict(zip(_SWITCHES, map(bool, rest), strict=False))
    return Selection(
        stock=str(stock),
        period=str(period),
        model_name=model,
        settings=fmb.Settings(**changes),
        exchange=rest[len(_SWITCHES)] if len(rest) > len(_SWITCHES) else None,
        **switches,
    )
