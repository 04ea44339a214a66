"""What a step of the path consists of, and the real series that several steps share."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_app.ui import controls
from fmb_core.present.chart import Chart

HEIGHT = 370
# Two fit side by side on a phone.
SLIDER_WIDTH = 165


@dataclass(frozen=True, kw_only=True)
class Scene:
    """A step's figure, the computed sentence that reads it, and where its data come from."""

    sentence: str
    chart: Chart
    source: str


@dataclass(frozen=True)
class Step:
    """One lesson. Its texts are Markdown written here, never a visitor's.

    Attributes
    ----------
    draw
        Draws the controls into the given row, and computes the scene for the sidebar's level.
    """

    name: str
    tab: str
    title: str
    draw: Callable[[st.delta_generator.DeltaGenerator, float], Scene]
    text: str
    try_this: str
    formulas: tuple[str, ...]
    symbols: str


def real_series() -> Selection:
    """Return the built-in series of the lessons, which needs neither the sidebar nor a network."""
    return Selection(stock="MSFT", period="2008", model_name="acd11", settings=fmb.Settings())


def sample_number(key: str) -> int:
    """Draw the choice among simulated samples."""
    return controls.slider(
        key,
        "Sample",
        1,
        20,
        1,
        1,
        help="Each number gives another simulated sample from the same truth.",
        width=SLIDER_WIDTH,
    )
