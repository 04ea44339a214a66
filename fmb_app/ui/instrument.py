"""Curves that follow a drag inside the browser. instrument.js draws what is sent from here."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from numpy.typing import ArrayLike
from scipy.special import ndtr

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.parameters import Changes
from fmb_app.state.view import View
from fmb_core.present.text import words

KEY = "instrument"
# A curve is sent as its quantiles at these probabilities, which crowd in the tails.
_STEPS = np.linspace(-1, 1, 41)
PROBABILITIES = ndtr(_STEPS * (2 + 1.4 * _STEPS**2))
# JSON has no infinity.
_FAR = 1e300


def mount(
    view: View,
    source: str,
    quantity: fmb.Quantity,
    data: Mapping[str, Any],
    changes: Callable[[Mapping[str, Any]], Changes],
    **callbacks: Any,
) -> None:
    """Draw the instrument whose HTML, CSS and JavaScript lie beside the module `source`.

    `changes` turns the choice that the visitor lets go on into changes to the link.
    """
    shared = {
        "answered": (st.session_state.get(KEY, {}).get("choice") or {}).get("sent"),
        "level": view.level,
        "symbol": quantity.symbol,
        "admissible": rounded([quantity.lowest, quantity.highest]),
        "presenter": view.presenter,
    }
    # Declared on each run, because the registry belongs to the running server.
    name = Path(source).parent.name
    component = st.components.v2.component(name, isolate_styles=False, **_parts(source))
    choose = partial(_choose, changes)
    component(key=KEY, data=shared | dict(data), on_choice_change=choose, **callbacks)


def curves_and_intervals(
    curves: Sequence[fmb.Curve], intervals: Sequence[fmb.Interval]
) -> dict[str, Any]:
    """Return FMB's and the Gaussian's curves and intervals, as the browser draws them."""
    return {
        "curves": [outline(each) for each in curves],
        "intervals": [
            {
                "ends": rounded([each.lower, each.upper]),
                "open": [each.lower_open, each.upper_open],
                "text": [words.number(x, words.scale_of(each)) for x in (each.lower, each.upper)],
            }
            for each in intervals
        ],
    }


def outline(curve: fmb.Curve) -> list[list[float]]:
    """Return the values along a confidence curve, and its height at each."""
    values = np.clip(curve.quantile(PROBABILITIES), curve.values[0], curve.values[-1])
    return [rounded(values), curve.pvalue(values).round(3).tolist()]


def rounded(values: ArrayLike) -> list[float]:
    """Return numbers with as many digits as a screen can show."""
    return [float(f"{each:.5g}") for each in np.clip(values, -_FAR, _FAR).tolist()]


def packed(drawing: Mapping[str, Any]) -> str:
    """Return the bulk of the data as text, which is quick to cache and to send again."""
    return json.dumps(drawing, separators=(",", ":"), allow_nan=False)


def _choose(changes: Callable[[Mapping[str, Any]], Changes]) -> None:
    if isinstance(choice := st.session_state[KEY].get("choice"), Mapping):
        link.update(changes(choice))


@cache
def _parts(source: str) -> dict[str, Any]:
    def joined(suffix: str, *modules: str) -> str:
        return "\n".join(Path(each).with_suffix(suffix).read_text("utf-8") for each in modules)

    return {
        "html": joined(".html", source),
        "css": joined(".css", __file__, source),
        "js": joined(".js", __file__, source),
    }
