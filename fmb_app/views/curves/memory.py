"""What the page showed before the last change: the ghost, what moved, and axes that hold still."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import streamlit as st

import fmb_core as fmb
from fmb_app.state import link, sources
from fmb_app.state.selection import PRESETS, Selection, period_label
from fmb_app.ui import controls
from fmb_core.present.drawing.chart import padded
from fmb_core.present.text import words

KEY = "curves_memory"
# An axis holds still while what must be seen takes at least this share of it.
LEAST_SHARE = 0.2
MOST_CHANGES = 2


@dataclass(frozen=True, kw_only=True)
class Shown:
    """One result. `key` stands for its data, model and method, and `choices` words them.

    It is `provisional` while the tuning that was asked for is still under way.
    """

    key: Hashable
    choices: dict[str, str]
    bandwidth: float
    curve: fmb.Curve
    interval: fmb.Interval
    provisional: bool


@dataclass
class Memory:
    """The last two results for one quantity, and the ranges of its axes."""

    axis_title: str
    now: Shown
    before: Shown | None = None
    limits: list[float] | None = None
    tops: dict[str, float] = field(default_factory=dict)

    @property
    def ghost(self) -> fmb.Curve | None:
        """The curve before the last change, unless that change left the curve alone."""
        return self.before.curve if self.before and self.before.key != self.now.key else None

    def steady_range(self, needed: Sequence[float], roomy: Sequence[float] | None) -> list[float]:
        """Return a range that holds `needed`: the last one if it can, or else that one widened.

        `roomy` is where to start, so that the next few steps are likely to fit too.
        """
        least, last = padded(needed, share=-0.12), self.limits
        candidates = [padded(each, needed, share=0) for each in (last, roomy) if each]
        if last and last[0] <= least[0] and least[1] <= last[1]:
            candidates.insert(0, last)
        widest = (needed[1] - needed[0]) / LEAST_SHARE
        fitting = (each for each in candidates if each[1] - each[0] <= widest)
        self.limits = next(fitting, list(needed))
        return self.limits

    def steady_top(self, form: str, needed: float) -> float:
        """Return the top of the vertical axis: the last one, unless that is too low or too high."""
        last = self.tops.get(form, 0.0)
        self.tops[form] = last if needed <= last <= 2.5 * needed else needed
        return self.tops[form]


def update(selection: Selection, curve: fmb.Curve, interval: fmb.Interval, side: str) -> Memory:
    """Note this result. Another quantity, or another unit, starts afresh."""
    shown = Shown(
        key=selection.key("curve"),
        choices=_choices(selection) | {"Level": words.percent(interval.level), "Interval": side},
        bandwidth=selection.fit.bandwidth,
        curve=curve,
        interval=interval,
        provisional=selection.tuning.state == "running",
    )
    title, memory = selection.axis_title(curve.parameter), st.session_state.get(KEY)
    if memory is None or memory.axis_title != title:
        memory = st.session_state[KEY] = Memory(axis_title=title, now=shown)
    elif memory.now.provisional:
        # The tuned result belongs to the same change as the one that stood in for it.
        memory.now = shown
        if memory.before and memory.before.choices == shown.choices:
            memory.before = None
    elif (shown.key, shown.choices) != (memory.now.key, memory.now.choices):
        memory.before, memory.now = memory.now, shown
    return memory


def what_moved(before: Shown, now: Shown) -> str:
    """Say what was changed, and what that did to each end."""
    scale = min(words.scale_of(before.interval), words.scale_of(now.interval))
    moves = []
    for end, old, new in (
        ("lower", before.interval.lower, now.interval.lower),
        ("upper", before.interval.upper, now.interval.upper),
    ):
        # The headline's digits, and one more where they would hide the move.
        digits = 2 + (words.number(old, scale) == words.number(new, scale))
        texts = words.number(old, scale, digits), words.number(new, scale, digits)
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


def _choices(selection: Selection) -> dict[str, str]:
    switches = {
        "Calendar adjustment": selection.adjusted,
        "Repair": selection.repaired,
        "Dropping zeros": selection.drop_zeros,
        "Tuning": selection.wants_tuning,
    }
    return {
        "Stock": sources.short_name(selection.stock),
        "Period": period_label(selection.period),
        "Preset": words.PRESETS[link.get("preset", controls.member(PRESETS), "default")],
        "Exchange": selection.exchange or "automatic",
        **selection.describe_settings(),
        **{name: "on" if value else "off" for name, value in switches.items()},
    }
