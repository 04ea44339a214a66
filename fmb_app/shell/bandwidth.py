"""The bandwidth's slider, which ends where the kernel, the model and the period allow."""

from functools import partial

import streamlit as st

from fmb_app.state import link, valid_choices
from fmb_app.state.selection import PRESETS
from fmb_app.ui import controls
from fmb_core import Settings
from fmb_core.present.text import words
from fmb_core.smoothing.bandwidth import default_bandwidth

DEFAULT, AUTO = "default", "auto"
SMALLEST, LARGEST = 1e-3, 1e6
STOPS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100)


def parse(written: str) -> float | str | None:
    """Return the setting that a link's text stands for."""
    if written in (DEFAULT, AUTO):
        return None if written == DEFAULT else written
    return controls.within(SMALLEST, LARGEST)(written.replace(",", "."))


def slider(settings: Settings, preset: Settings, shape: tuple[int, int], help: str) -> None:
    """Draw the slider for indicators of this shape. Its leftmost stop is "auto"."""
    limit, rule = valid_choices.bandwidth_limit(settings.kernel, shape), default_bandwidth(shape[1])
    numbers = {float(each) for each in STOPS if each < limit} | {limit}
    if isinstance(settings.bandwidth, float):
        numbers.add(settings.bandwidth)
    stops = [(each, link.to_text(each), link.to_text(each)) for each in numbers]
    if settings.bandwidth is None or valid_choices.allows(settings.kernel, shape, None):
        name = "default" if preset.bandwidth is None else "½∛T"
        stops.append((rule, DEFAULT, f"{rule:.3g} ({name})"))
    labels = {AUTO: "Auto"} | {stop: label for _, stop, label in sorted(stops)}
    now, usual = text(settings.bandwidth), text(preset.bandwidth)
    slider = partial(st.select_slider, words.SETTINGS["bandwidth"], list(labels), now, help=help)
    controls.tied(slider, "bandwidth", now, usual, format_func=lambda stop: labels.get(stop, stop))


def number_box(settings: Settings) -> None:
    """Draw the box for a bandwidth between the slider's stops."""
    key = "exact_bandwidth"

    def store() -> None:
        typed = st.session_state[key]
        link.put("bandwidth", None if typed is None else link.to_text(float(typed)))

    controls.show_value(key, settings.bandwidth if isinstance(settings.bandwidth, float) else None)
    st.number_input(
        "Exact bandwidth",
        SMALLEST,
        LARGEST,
        value=None,
        step=0.1,
        format="%g",
        key=key,
        on_change=store,
        placeholder="Type a number",
        help="A bandwidth between the slider's stops.",
    )


def choose(stop: str, kernel: str) -> None:
    """Set the bandwidth and the kernel as the sidebar would, from their texts in a link."""
    preset = PRESETS.get(link.values().get("preset", ""), Settings())
    link.put("kernel", None if kernel == preset.kernel else kernel)
    link.put("bandwidth", None if stop == text(preset.bandwidth) else stop)


def text(bandwidth: float | str | None) -> str:
    """Return a bandwidth as a link writes it."""
    return DEFAULT if bandwidth is None else link.to_text(bandwidth)
