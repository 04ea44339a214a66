"""The curve that follows the bandwidth and the kernel. smoothing.js draws what is sent here."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.shell import bandwidth
from fmb_app.state import valid_choices
from fmb_app.state.link_table import SETTINGS, bandwidth_text
from fmb_app.state.parameters import Changes
from fmb_app.state.view import View
from fmb_app.ui import instrument, waiting
from fmb_core.analysis.sensitivity import SweepPoint, usual_bandwidths
from fmb_core.present import facts
from fmb_core.present.text import words
from fmb_core.settings import KERNELS
from fmb_core.smoothing.bandwidth import default_bandwidth
from fmb_core.smoothing.kernels import kernel_weights

NO_INTERVAL = "The test rejects even the estimate here, so there is no interval."
Shape = tuple[int, int]


def show(view: View, parameter: str, shape: Shape, sweep: Call | None) -> None:
    """Draw the instrument, with the curves of the current kernel's `sweep` if there is one."""
    selection, settings = view.selection, view.selection.settings
    fit = waiting.result(selection.traced([parameter]))
    point = replace(SweepPoint.of(fit, [parameter]), bandwidth=fit.bandwidth)
    plain = selection.replace(settings=settings.replace(bandwidth=None, kernel=KERNELS[0]))
    data = {
        "stops": _stops(shape),
        "swept": sweep and waiting.result(calls.of(_swept, sweep, view.level)),
        "current": {"kernel": settings.kernel, "stop": bandwidth_text(settings.bandwidth)},
        "setting": _weights(point.kernel, point.bandwidth, shape[1]) | _result(point, view.level),
        "subject": plain.untuned_fit.key[0],
        "kernels": words.CHOICES["kernel"],
        "default": default_bandwidth(shape[1]),
        "title": facts.axis_title(fit, parameter),
        "unit": words.time_unit(fit.index),
    }
    instrument.mount(view, __file__, fit.model.describe(parameter), data, partial(_changes, view))


def _changes(view: View, choice: Mapping[str, Any]) -> Changes:
    kernel = SETTINGS["kernel"].change(str(choice.get("kernel")), view)
    return {**bandwidth.changes(view, str(choice.get("stop"))), **kernel}


@lru_cache(maxsize=32)
def _stops(shape: Shape) -> str:
    """Describe each bandwidth that each kernel allows, by its text in a link."""
    default = default_bandwidth(shape[1])
    return instrument.packed(
        {
            kernel: {
                _stop(each, default): _weights(kernel, each, shape[1])
                for each in usual_bandwidths(default)
                if valid_choices.allows(kernel, shape, each)
            }
            for kernel in KERNELS
        }
    )


def _swept(result: fmb.Sensitivity, level: float) -> str:
    """Describe the result at each stop of one kernel. One that cannot be fitted has none."""
    return instrument.packed(
        {
            _stop(each.bandwidth, result.default): _result(each, level) if each.curves else None
            for each in result.points
        }
    )


def _stop(width: float, default: float) -> str:
    return bandwidth_text(None if width == default else width)


def _weights(kernel: str, width: float, length: int) -> dict[str, Any]:
    weights = kernel_weights(kernel, width, length)
    widest = usual_bandwidths(default_bandwidth(length))[-1]
    reach = min(round(0.7 * max(widest, 2 * width - widest)), length)
    return {
        "bandwidth": width,
        "weights": weights[length - 1 :][: reach + 1].round(4).tolist(),
        "window": words.number(1 / np.sum(weights**2)),
    }


def _result(point: SweepPoint, level: float) -> dict[str, Any]:
    curves, pair = list(point.curves.values()), point.intervals(level)
    return instrument.curves_and_intervals(curves, pair) | {
        "description": fmb.sentence(curves[0], level=level) if pair else NO_INTERVAL,
        "narrow": bool(point.too_narrow),
    }
