"""The refits behind the page. They arrive a kernel at a time, the current one first."""

from dataclasses import replace
from functools import partial

import streamlit as st

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.state import valid_choices
from fmb_app.state.selection import Selection
from fmb_app.ui import waiting
from fmb_core.analysis.sensitivity import JUDGED, usual_bandwidths
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits import sensitivity
from fmb_core.present.text import words
from fmb_core.settings import KERNELS
from fmb_core.smoothing.bandwidth import default_bandwidth

# Above this many seconds for one fit, only a few bandwidths are computed ahead of a drag.
COSTLY = 0.25


class Sweeps:
    """What has arrived of the sensitivity analysis. None of it depends on the slider."""

    def __init__(self, selection: Selection, parameter: str, level: float) -> None:
        self.selection, self.parameter, self.level = selection, parameter, level
        settings, series = selection.settings, selection.series
        # Without a fit there is nothing to vary, so its error comes first.
        length = len(selection.fit.data)
        self.shape = valid_choices.indicator_shape(selection.model_name, settings.moments, length)
        self.default = default_bandwidth(self.shape[1])
        self.stops = self.bandwidths = usual_bandwidths(self.default)
        if selection.seconds > COSTLY:
            near = [each for each in self.stops if 1 / JUDGED <= each / self.default <= JUDGED]
            self.bandwidths = sorted({self.default, *near[::4], near[-1]})
        self.base = selection.replace(settings=settings.replace(bandwidth=None, kernel=KERNELS[0]))
        seconds = len(self.bandwidths) * selection.seconds
        self.affordable = len(KERNELS) * seconds <= costs.LONGEST_VIEW
        refit = partial(fmb.sensitivity, series, parameter, model=selection.model)
        self.tasks = {
            kernel: jobs.Task(
                key=self.base.key(("sensitivity", parameter, kernel)),
                call=partial(
                    refit, bandwidths=self.bandwidths, kernels=[kernel], settings=settings
                ),
                seconds=seconds,
                reports=True,
            )
            for kernel in KERNELS
        }
        # The session keeps them too, or a full cache could make the page ask again without end.
        kept = st.session_state.get("sweeps", {}) | jobs.arrived(self.tasks.values(), start=False)
        self.found = {task.key: kept[task.key] for task in self.tasks.values() if task.key in kept}
        st.session_state["sweeps"] = self.found
        self.missing = [name for name, task in self.tasks.items() if task.key not in self.found]
        parts = [each for each in self.found.values() if isinstance(each, fmb.Sensitivity)]
        points = tuple(point for each in parts for point in each.points)
        self.result = replace(parts[0], level=level, points=points) if parts else None

    def advice(self) -> str:
        """Say which bandwidth to trust; nothing until every kernel has arrived."""
        if not self.affordable:
            return "These settings are slow, so the curve follows when you let go of the slider."
        if self.missing or not self.result:
            return ""
        key = ("advice", self.parameter, self.level)
        return self.base.remember(key, partial(sensitivity.advice, self.result), 2**10)

    def chart(self) -> Chart:
        """Draw the kernels that have arrived."""
        assert self.result
        return sensitivity.sensitivity_chart(
            self.result, y_title=self.selection.axis_title(self.parameter)
        )

    def wait_for_more(self) -> None:
        """Wait for the next kernel, then run the page again.

        Polling from the browser would send the sidebar's old bandwidth in the middle of a change.
        """
        if self.missing and self.affordable:
            kernel = min(self.missing, key=lambda each: each != self.selection.settings.kernel)
            task, text = self.tasks[kernel], f"{words.CHOICES['kernel'][kernel]} kernel"
            try:
                self.found[task.key] = waiting.run(task, text)
            except (fmb.FitError, fmb.SettingsError) as error:
                self.found[task.key] = error
            st.rerun()
