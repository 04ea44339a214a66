"""The tab of Compare that tests a change between two periods of the sidebar's stock."""

import math
from collections.abc import Sequence

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.state import link, sources
from fmb_app.state.selection import Selection, View, period_label
from fmb_app.ui import controls, display, problems
from fmb_app.views.compare import choices, years
from fmb_core.present import curves, words
from fmb_core.present.extremes import warnings_in_brief

KEYS = ("before", "after")


def show(view: View, parameter: str) -> list[Selection]:
    """Answer whether the parameter changed, and return the two selections."""
    selection = view.selection
    if not (available := list(years.available(selection))):
        return []
    if len(available) == 1 and not link.values().keys() & KEYS:
        st.info("A change needs two years, and this stock has one. Choose another in the sidebar.")
        return []
    # Concentrated curves have no approximation, so that setting must not stand in their way.
    exact = selection.settings.replace(approximation="exact")
    periods = _periods(selection.period, available)
    pair = [selection.replace(period=each, settings=exact) for each in periods]
    with problems.shown(key="retry_change"):
        _answer(pair, parameter, view.level)
        return pair
    if link.values().keys() & KEYS and len(available) > 1:
        st.button(
            "Compare {} with {}".format(*_usual(selection.period, available)),
            key="usual_change",
            on_click=link.update,
            args=(dict.fromkeys(KEYS),),
            help="Two years that this stock has.",
        )
    return []


def _usual(period: str, available: Sequence[str]) -> tuple[str, str]:
    """Return the sidebar's year with an earlier one: one of the paper's, or the year before."""
    usual = [year for year in choices.USUAL_PERIODS if year in available]
    after = period if period in available else (usual[:2] or available)[-1]
    if after == available[0]:
        return after, available[:2][-1]
    earlier = [year for year in usual if year < after] or [y for y in available if y < after]
    return earlier[-1], after


def _periods(period: str, available: Sequence[str]) -> list[str]:
    """Draw the two lists. Neither offers what the other holds, which could only be refused."""
    usual, linked = _usual(period, available), link.values()
    defaults = dict(zip(KEYS, usual, strict=True))
    if linked.get("before") == usual[1] or linked.get("after") == usual[0]:
        defaults = dict(zip(KEYS, usual[::-1], strict=True))
    held = defaults | linked
    with st.container(horizontal=True, gap="medium"):
        return [
            controls.choice(
                key,
                key.title(),
                {year: year for year in available if year != held[other] or year == held[key]},
                default=defaults[key],
                accept=period_label,
                accept_new_options=True,
                help=choices.PERIOD_HELP,
                width=240,
            )
            for key, other in (KEYS, KEYS[::-1])
        ]


def _answer(pair: Sequence[Selection], parameter: str, level: float) -> None:
    before, after = pair
    model, transform = before.model, before.model.transformed_targets.get(parameter)
    if transform and any(
        math.isinf(each.fit.curve(parameter, kind="concentrated").estimate) for each in pair
    ):
        display.note(
            "One of these half-lives is infinite, so they have no difference. This compares the "
            "persistence, which rises and falls with the half-life."
        )
        parameter = transform.target
    both = [fmb.difference(before.fit, after.fit, parameter, method=m) for m in words.METHODS]
    interval, quantity = both[0].interval(level), model.describe(parameter)
    is_time = quantity.unit == "observations"
    name = f"the {quantity.meaning}" if is_time else quantity.symbol
    units = {
        "data": "in " * (before.source.divisor == 1) + before.source.unit,
        "observations": words.time_unit(before.series.index),
    }
    size = words.number(interval.estimate, words.scale_of(interval))
    size += f" {units[quantity.unit]}" if quantity.unit else ""
    periods = f"from {period_label(before.period)} to {period_label(after.period)}"
    stock, rose = sources.short_name(before.stock), interval.estimate > 0
    answer = "The data cannot tell." if 0 in interval else f"Yes, it {'rose' if rose else 'fell'}."
    display.sentence(
        f"Did {name} of {stock} {'rise' if rose else 'fall'} {periods}? {answer} The change is "
        f"{size}, with a {words.percent(level)} interval of {words.span(interval, 2)} "
        f"(two-sided p {words.pvalue(both[0].pvalue(0))})."
    )
    doubts = [
        f"in {period_label(each.period)} {warnings_in_brief(each.fit.warnings, model)}"
        for each in pair
        if each.fit.warnings
    ]
    doubts += [
        f"{period_label(each.period)} is not tuned to its history"
        + " yet" * (each.tuning.state == "running")
        for each in pair
        if each.wants_tuning and not each.fit.calibrated
    ]
    if doubts:
        display.caution(f"Read with care: {'; '.join(doubts)}.")
    x_title = f"Change in {before.axis_title(parameter)}"
    title = f"Change for {stock} {periods}"
    limits = curves.view_range(both, level, 0.0)
    if is_time:
        # A half-life's far tail would leave the rest of the curve a spike.
        longest = max(each.fit.curve(parameter, kind="concentrated").estimate for each in pair)
        reach = curves.LONGEST_VIEW * max(longest, 1.0)
        limits = np.clip(limits, -reach, reach).tolist()
    marked = (0.0, "No change")
    chart = curves.two_methods(title, x_title, both, level, marked=marked, limits=limits)
    display.chart(chart, of=pair)
    for each in pair:
        tuned = " · tuned to its history" * each.fit.calibrated
        display.note(" ".join([f"{each.describe_data()}{tuned}.", *map(str, each.fit.warnings)]))
    display.note(
        "This combines the two periods' concentrated curves, whatever kind of interval the "
        "sidebar names, and needs independent samples. Overlapping periods share days, and two "
        "stocks over the same dates share market news, so neither is tested. The p-value is for "
        "one comparison chosen beforehand; the Atlas allows for searching among many."
    )
