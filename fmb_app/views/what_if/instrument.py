"""The curve that follows the bandwidth and the kernel. instrument.js draws what is sent here."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from scipy.special import ndtr

import fmb_core as fmb
from fmb_app.shell import bandwidth
from fmb_app.state import valid_choices
from fmb_app.ui import caveats, controls, display
from fmb_app.views.what_if.sweeps import Sweeps
from fmb_core.analysis.sensitivity import SweepPoint
from fmb_core.present.fits.curves import both_curves, two_methods
from fmb_core.present.text import words
from fmb_core.smoothing.kernels import kernel_weights

KEY = "instrument"
# A curve is sent as its quantiles at these probabilities, which crowd in the tails.
PROBABILITIES = ndtr(np.linspace(-1, 1, 49) * (2 + 1.4 * np.linspace(-1, 1, 49) ** 2))
_PARTS = {x: Path(__file__).with_suffix(f".{x}").read_text("utf-8") for x in ("html", "css", "js")}


def show(sweeps: Sweeps) -> None:
    """Draw the headline and the instrument, which tells the link when the visitor lets go."""
    selection, parameter, level = sweeps.selection, sweeps.parameter, sweeps.level
    fit, kernel, title = selection.fit, selection.settings.kernel, selection.axis_title(parameter)
    point = replace(SweepPoint.of(fit, [parameter]), bandwidth=fit.bandwidth)
    stop, current = bandwidth.text(selection.settings.bandwidth), _setting(sweeps, point)
    # One container, so that the instrument keeps its place in the page and a drag goes on.
    with st.container(key="live_headline"):
        display.sentence(current["sentence"], tuned=False)
        # The instrument shows this warning itself, since it comes and goes with the bandwidth.
        caveats.beside_headline(selection, [parameter], omit=["long_dependence"])
        if controls.is_on("history"):
            display.note(
                "Tuning is on, but it serves one kernel and bandwidth, so this curve is not "
                "tuned. Curves answers for the long run, and its interval differs."
            )
    settings = {
        name: sweeps.base.remember(
            ("instrument", parameter, level, name, name in sweeps.missing),
            partial(_settings, sweeps, name),
            2**18,
        )
        for name in sweeps.tasks
    }
    quantity = selection.model.describe(parameter)
    data = {
        "settings": settings | {kernel: settings[kernel] | {stop: current}},
        "current": {"kernel": kernel, "stop": stop},
        "answered": (st.session_state.get(KEY, {}).get("choice") or {}).get("sent"),
        "subject": str(hash(sweeps.base.key(None))),
        "kernels": words.CHOICES["kernel"],
        "default": sweeps.default,
        "level": level,
        "title": title,
        "symbol": quantity.symbol,
        "admissible": np.clip([quantity.lowest, quantity.highest], -1e300, 1e300).tolist(),
        "unit": words.time_unit(fit.index),
        "presenter": display.presenting(),
    }
    # Declared on each run, because the registry belongs to the running server.
    component = st.components.v2.component(KEY, isolate_styles=False, **_PARTS)
    component(key=KEY, data=data, on_choice_change=_choose)
    if point.intervals(level):
        name = f"Confidence curves for {quantity.symbol}"
        display.add_to_report(lambda: two_methods(name, title, both_curves(fit, parameter), level))


def _choose() -> None:
    if choice := st.session_state[KEY].get("choice"):
        bandwidth.choose(str(choice["stop"]), str(choice["kernel"]))


def _settings(sweeps: Sweeps, kernel: str) -> dict[str, dict[str, Any]]:
    """Describe each bandwidth that this kernel allows, by its text in a link."""
    points = sweeps.result.points if sweeps.result else ()
    arrived = {point.bandwidth: point for point in points if point.kernel == kernel}
    described = {}
    for each in sweeps.stops:
        point = arrived.get(each, SweepPoint(kernel, each, {}))
        if not point.refusal and valid_choices.allows(kernel, sweeps.shape, each):
            stop = bandwidth.text(None if each == sweeps.default else each)
            described[stop] = _setting(sweeps, point)
    return described


def _setting(sweeps: Sweeps, point: SweepPoint) -> dict[str, Any]:
    """Return the weights at one setting and, if they are computed, its curves and intervals."""
    length = sweeps.shape[1]
    weights = kernel_weights(point.kernel, point.bandwidth, length)
    reach = min(round(0.7 * max(sweeps.stops[-1], 2 * point.bandwidth - sweeps.stops[-1])), length)
    drawn = {
        "bandwidth": point.bandwidth,
        "weights": weights[length - 1 :][: reach + 1].round(4).tolist(),
        "window": words.number(1 / np.sum(weights**2)),
    }
    if not point.curves:
        return drawn
    curves, pair = list(point.curves.values()), point.intervals(sweeps.level)
    sentence = "The test rejects even the estimate here, so there is no interval."
    return drawn | {
        "sentence": words.headline(curves[0], pair[0], pair[1]) if pair else sentence,
        "narrow": bool(point.too_narrow),
        "curves": [_outline(curve) for curve in curves],
        "intervals": [
            {
                "ends": [each.lower, each.upper],
                "open": [each.lower_open, each.upper_open],
                "text": [words.number(x, words.scale_of(each)) for x in (each.lower, each.upper)],
            }
            for each in pair
        ],
    }


def _outline(curve: fmb.Curve) -> list[list[float]]:
    x = np.clip(curve.quantile(PROBABILITIES), curve.values[0], curve.values[-1])
    return [[float(f"{each:.6g}") for each in x], curve.pvalue(x).round(3).tolist()]
