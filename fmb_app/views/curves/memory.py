"""What the page showed before the visitor's last change: the grey curve, and what moved."""

from dataclasses import dataclass

import streamlit as st

import fmb_core as fmb
from fmb_app.server.calls import Call
from fmb_app.state.link_table import PARAMETER, PRESET
from fmb_app.state.periods import period_label
from fmb_app.state.steps import STEPS
from fmb_app.state.view import View
from fmb_app.ui import waiting
from fmb_app.views.curves import SIDE
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.curves import rises_within
from fmb_core.present.text import words

KEY = "curves_memory"
MOST_CHANGES = 2


@dataclass(frozen=True, kw_only=True)
class Shown:
    """One result. It holds the call of its fit, and so keeps no fit alive.

    `choices` words what led to it. It is `provisional` while the tuning that was asked for is
    still under way.
    """

    fit: Call
    choices: dict[str, str]
    bandwidth: float
    interval: fmb.Interval
    provisional: bool


@dataclass
class Memory:
    """The last two results for the quantity on one axis."""

    axis_title: str
    now: Shown
    before: Shown | None = None

    def note(self, shown: Shown) -> None:
        """Take in the result that the page shows now, which may be the same as before."""
        if self.now.provisional:
            # The tuned result belongs to the same change as the one that stood in for it.
            self.now = shown
            if self.before and self.before.choices == shown.choices:
                self.before = None
        elif (shown.fit.key, shown.choices) != (self.now.fit.key, self.now.choices):
            self.before, self.now = self.now, shown

    def ghost(self, parameter: str) -> fmb.Curve | None:
        """Return the curve before the last change, if it was another and is still at hand."""
        if self.before is None or self.before.fit.key == self.now.fit.key:
            return None
        if not waiting.is_ready(self.before.fit):
            return None
        fit: fmb.Fit = waiting.result(self.before.fit)
        return fit.curve(parameter)

    def what_moved(self, chart: Chart, ghost: fmb.Curve | None) -> str:
        """Say what the last change did to the interval; nothing before the first."""
        if self.before is None or self.now.provisional:
            return ""
        text = _what_moved(self.before, self.now)
        if ghost and rises_within(ghost, chart):
            return f"{text} The faint grey curve is the one before."
        return text


def update(view: View, call: Call) -> Memory:
    """Note this result. Another quantity, or another unit, starts afresh."""
    fit, parameter = waiting.result(call), view[PARAMETER]
    shown = Shown(
        fit=call,
        choices=_choices(view),
        bandwidth=fit.bandwidth,
        interval=fit.interval(parameter, view.level, side=view[SIDE]),
        provisional=view.selection.tuning.state == "running",
    )
    title = facts.axis_title(fit, parameter)
    memory: Memory | None = st.session_state.get(KEY)
    if memory is None or memory.axis_title != title:
        memory = st.session_state[KEY] = Memory(axis_title=title, now=shown)
    else:
        memory.note(shown)
    return memory


def spelled_move(old: float, new: float, scale: float) -> tuple[str, str]:
    """Write two values in the headline's digits, and one more where those distort the move."""
    scale = min(scale, max(abs(old), abs(new), scale / 10))
    digits = 3 if words.number(old, scale) == words.number(new, scale) else 2
    return words.number(old, scale, digits), words.number(new, scale, digits)


def _what_moved(before: Shown, now: Shown) -> str:
    """Say what was changed, and what that did to each end."""
    scale = min(words.scale_of(before.interval), words.scale_of(now.interval))
    moves = []
    for end in ("lower", "upper"):
        old, new = (getattr(each.interval, end) for each in (before, now))
        texts = spelled_move(old, new, scale)
        was_open, is_open = (getattr(each.interval, f"{end}_open") for each in (before, now))
        if is_open:
            moves.append(f"the {end} end is {'still' if was_open else 'now'} open")
        elif was_open:
            moves.append(f"the {end} end closed at {texts[1]}")
        elif texts[0] == texts[1]:
            moves.append(f"the {end} end stayed at {texts[1]}")
        else:
            verb = "rose" if new > old else "fell"
            moves.append(f"the {end} end {verb} from {texts[0]} to {texts[1]}")
    return f"{_what_changed(before, now)}: {', and '.join(moves)}."


def _what_changed(before: Shown, now: Shown) -> str:
    names = [name for name, value in now.choices.items() if value != before.choices[name]]
    if "Preset" in names:
        names = [name for name in names if name not in words.SETTINGS.values()]
    if not names or len(names) > MOST_CHANGES:
        return f"{words.listed(names)} changed" if names else "With other data"
    # The bandwidth's setting may be a rule, and its number says more.
    old, new = (
        each.choices | {words.SETTINGS["bandwidth"]: f"{each.bandwidth:.3g}"}
        for each in (before, now)
    )
    return "; ".join(f"{name} {old[name]} → {new[name]}" for name in names)


def _choices(view: View) -> dict[str, str]:
    selection = view.selection
    switches = {step.label: selection.has(step) for step in STEPS} | {"Tuning": selection.tune}
    return {
        "Stock": selection.name,
        "Period": period_label(selection.period),
        "Model": selection.fitted_model.name,
        "Preset": words.PRESETS[view[PRESET]],
        **{
            label: words.setting(name, getattr(selection.settings, name))
            for name, label in words.SETTINGS.items()
        },
        **{name: "on" if value else "off" for name, value in switches.items()},
        "Level": words.percent(view.level),
        "Interval": SIDE.options()[view[SIDE]],
    }
