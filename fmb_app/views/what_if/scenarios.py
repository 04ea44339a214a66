"""The pinned scenarios and the current one, overlaid, with what differs between them."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state.link_table import PRESETS, TUNE
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.what_if.pins import MOST_PINS, PINS


def show(view: View, parameter: str) -> None:
    """Overlay the pinned selections and the current one."""
    current = view.selection.replace(tune=view[TUNE] and not view.selection.drivers)
    pins = [each.replace(stocks=current.stocks) for each in view[PINS]]
    _buttons(current, pins)
    if not pins:
        display.note("Pin these settings, then change anything to see both at once.")
        return
    named = {f"Pin {number}": each for number, each in enumerate(pins, start=1)}
    if not _is_pinned(current, pins):
        named["Current"] = current
    waiting.tuning_notice(*named.values())
    wanted = {}
    for name, each in named.items():
        try:
            wanted[name] = each.traced([parameter])
        except fmb.FMBError as error:
            display.caution(f"{name} is not drawn. {error}")
    for name, fit in waiting.gather(wanted).items():
        if isinstance(fit, fmb.FMBError):
            display.caution(f"{name} is not drawn. {fit}")
            del wanted[name]
    if not wanted:
        return
    fits = calls.collection("scenarios", wanted)
    options = {"form": "scenarios", "level": view.level}
    display.caution(calls.sentence(fits, parameter, **options))
    display.chart(calls.plot(fits, parameter, **options))
    display.table(calls.table(fits, parameter, **options))
    if any(each.settings.kind == "slice" for each in named.values()):
        display.note(caveats.KIND_NOTES["slice"])


def _buttons(current: Selection, pins: list[Selection]) -> None:
    room = MOST_PINS - len(pins)
    presets = [current.replace(settings=preset) for preset in PRESETS.values()]
    missing = [each for each in presets if not _is_pinned(each, pins)]
    if len(missing) > room:
        # The current selection is drawn anyway, so it can go without a pin.
        missing = [each for each in missing if each != current]
    full = f"There are at most {MOST_PINS} pins, so remove one first."
    with st.container(horizontal=True):
        controls.button(
            "Pin current settings",
            PINS.change([*pins, current]),
            disabled=_is_pinned(current, pins) or not room,
            icon=":material/push_pin:",
            help="Keep this stock, period and settings on the chart." if room else full,
        )
        controls.button(
            "Paper against Default",
            PINS.change([*pins, *missing]),
            disabled=not 0 < len(missing) <= room,
            icon=":material/balance:",
            help=full if len(missing) > room else "Add the two presets, on the current data.",
        )
        for number in range(len(pins)):
            # The next button takes this one's place, so smoothing.js drops a second click.
            controls.button(
                f"Remove pin {number + 1}",
                PINS.change(pins[:number] + pins[number + 1 :]),
                key=f"remove_pin-{number}",
                icon=":material/close:",
                type="tertiary",
                help="Take this scenario off the chart.",
            )


def _is_pinned(selection: Selection, pins: list[Selection]) -> bool:
    """Compare as the link writes them, which leaves out a switch that is spelled as off."""
    return PINS.write([selection]) in (PINS.write([each]) for each in pins)
