"""Which model? The volume models side by side, on this period and the days after it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.server import jobs
from fmb_app.server.cache import digest
from fmb_app.state import link
from fmb_app.state.selection import Selection, View
from fmb_app.ui import display, waiting
from fmb_app.views.data import verdict
from fmb_app.views.data.charts import forecast_gains
from fmb_core.analysis import forecasts
from fmb_core.analysis.forecasts import FEWEST_LATER, AccuracyTest, Assessment, HoldOut
from fmb_core.models.catalogue import MODELS
from fmb_core.present import escape, words
from fmb_core.present.tables import Table

# The later data are as long as the period, within these limits.
SHORTEST_HORIZON, LONGEST_HORIZON = 250, 1000
# The cost of one forecast from a thousand past values.
FORECAST_SECONDS = 1e-4


def show(view: View) -> None:
    """Show the table with its sentence, and a button that adopts each model."""
    selection = view.selection
    data, found = _assessed(selection)
    pvalues = {each.model.name: each.ljung_box.pvalue for each in found if each.ljung_box}
    if not pvalues:
        raise fmb.FitError(found[0].problem)
    losses = {each.model.name: each.deviances for each in found if each.deviances is not None}
    tests: dict[str, AccuracyTest] = {}
    reference, deviance = "", np.nan
    if losses:
        reference = selection.model.name if selection.model.name in losses else next(iter(losses))
        tests, deviance = forecasts.against_reference(losses, reference), losses[reference].mean()
        days = f"{len(data.later):,} {words.time_unit(data.later.index)} after this period"
        opening = verdict.forecasts(tests, reference, deviance, days)
    elif len(data.later):
        opening = "No model gives positive forecasts for all of the later data."
    else:
        opening = "There is no later data, so forecasts cannot be judged."
    display.sentence(f"{opening} {verdict.residuals(pvalues)}")
    display.table(_table(view, found, tests, reference, deviance))
    _buttons(selection, found, tests)
    if tests:
        display.chart(forecast_gains(tests, reference, deviance, verdict.SIGNIFICANT))
    display.note(_explanation(selection, data, len(tests)))


def script_lines(view: View) -> list[str]:
    """Return the lines that reproduce the table, after those that define `series`."""
    selection = view.selection
    models = ", ".join(f"fmb.{model!r}" for model in _volume_models().values())
    options = ", ".join(f"{name}={value!r}" for name, value in _split(selection).items())
    return [
        "",
        "from fmb_core.studies import forecasts",
        "",
        f"raw = {script.history(selection.replace(adjusted=False))}",
        f"data = forecasts.hold_out(raw, series.index, {options})",
        f"found = [forecasts.assess(data, each, settings) for each in [{models}]]",
        "for each in found:",
        f"    interval = each.persistence and each.persistence.interval({view.level})",
        "    print(each, each.ljung_box, interval)",
        "losses = {m.model.name: m.deviances for m in found if m.deviances is not None}",
        "if losses:",
        "    reference = model.name if model.name in losses else next(iter(losses))",
        "    print(forecasts.against_reference(losses, reference))",
    ]


def _volume_models() -> dict[str, fmb.Model]:
    return {key: model for key, model in MODELS.items() if model.has_conditional_mean}


def _split(selection: Selection) -> dict[str, Any]:
    """Return the options of `hold_out`."""
    horizon = min(max(len(selection.series), SHORTEST_HORIZON), LONGEST_HORIZON)
    if selection.calendar is None:
        return {"horizon": horizon}
    return {"horizon": horizon, "calendar": True, "exchange": selection.calendar.exchange}


def _assessed(selection: Selection) -> tuple[HoldOut, list[Assessment]]:
    models, options = _volume_models(), _split(selection)
    settings = selection.settings.replace(kind="concentrated", approximation="exact")
    # The sidebar's factors have seen the later data, so this starts from the volume as traded.
    # The key leaves out the model in use, so that adopting another computes nothing.
    raw = selection.replace(adjusted=False, model_name=next(iter(models)), settings=settings)
    length = len(raw.series)
    seconds = FORECAST_SECONDS * options["horizon"] * max(1, length / 1000)
    task = jobs.Task(
        key=raw.key(("models", digest(raw.history), tuple(models), *options.items())),
        call=partial(
            forecasts.assess_models,
            raw.history,
            raw.series.index,
            list(models.values()),
            settings,
            **options,
        ),
        seconds=sum(seconds + raw.replace(model_name=key).seconds for key in models),
        reports=True,
        advice=raw.fitting().advice,
    )
    return waiting.run(task, "Fitting the models")


def _table(
    view: View,
    found: list[Assessment],
    tests: Mapping[str, AccuracyTest],
    reference: str,
    deviance: float,
) -> Table:
    rows, numbers = [], []
    span = f"Persistence, {words.percent(view.level)}"
    for each in found:
        name, problem = each.model.name, each.problem
        row = {"Model": name + " (in use)" * (each.model == view.selection.model), "Ljung-Box": "–"}
        exact: dict[str, object] = {"model": name}
        if each.ljung_box:
            row["Ljung-Box"] = f"p {words.pvalue(each.ljung_box.pvalue)}"
            exact["ljung_box_pvalue"] = each.ljung_box.pvalue
        if reference:
            row |= {"Later deviance": "–", f"Against {reference}": "–"}
        if each.deviances is not None:
            row["Later deviance"] = words.number(each.deviances.mean(), deviance, 3)
            exact["deviance"] = each.deviances.mean()
        if test := tests.get(name):
            change = f"{test.difference / deviance:+.1%}".replace("-", "−")
            row[f"Against {reference}"] = f"{change}, p {words.pvalue(test.pvalue)}"
            exact |= {"difference": test.difference, "holm_pvalue": test.pvalue}
        row |= {span: "–", "Width": "–"}
        try:
            if each.persistence:
                interval = each.persistence.interval(view.level)
                at_least = "≥ " * (interval.lower_open or interval.upper_open)
                row |= {
                    span: words.span(interval, 2),
                    "Width": at_least + words.number(interval.width),
                }
                exact |= {"lower": interval.lower, "upper": interval.upper, "open": bool(at_least)}
        except fmb.FMBError as error:
            problem = f"{problem} {error}".strip()
        labels = words.warning_labels(each.warnings, each.model)
        row["Warnings"] = ". ".join(filter(None, [labels, problem])) or "–"
        rows.append(row)
        numbers.append(exact | {"warnings": labels, "problem": problem})
    return Table("The models side by side", rows, pd.DataFrame(numbers))


def _buttons(
    selection: Selection, found: list[Assessment], tests: Mapping[str, AccuracyTest]
) -> None:
    gains = {name: t.difference for name, t in tests.items() if t.pvalue < verdict.SIGNIFICANT}
    best = min((name for name in gains if gains[name] < 0), key=gains.__getitem__, default="")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Use instead:", width="content")
        for key, each in zip(_volume_models(), found, strict=True):
            if each.ljung_box and key != selection.model_name:
                st.button(
                    escape.markdown(each.model.name),
                    key=f"adopt-{key}",
                    on_click=link.put,
                    args=("model", None if key == next(iter(MODELS)) else key),
                    type="primary" if each.model.name == best else "secondary",
                    help="Make this the model in use, on the other pages too.",
                )


def _explanation(selection: Selection, data: HoldOut, comparisons: int) -> str:
    notes, later = [], data.later
    if later.empty:
        notes.append(
            f"Judging forecasts takes at least {FEWEST_LATER} observations straight after the "
            "period, and the series ends or breaks off before that."
            + " Choose an earlier period to see them."
            * selection.source.dated
        )
    else:
        first, last = later.index[[0, -1]]
        notes.append(
            f"Each model is fitted to this period alone, then forecasts {words.day(first)} to "
            f"{words.day(last)} one step ahead. The exponential deviance measures the relative "
            "misses, so lower is better."
        )
    if comparisons:
        notes.append(
            "The changes' p-values come from Diebold-Mariano tests. They and the chart's "
            f"{1 - verdict.SIGNIFICANT:.0%} bars allow for "
            f"{words.count(comparisons, 'comparison')}."
        )
    if (later == 0).any():
        notes.append("Later zeros add one arbitrary amount to every model's deviance.")
    if selection.adjusted:
        notes.append(
            "Here the calendar factors come only from the history up to the period's end, so the "
            "fits differ a little from those on other pages."
        )
    notes.append(
        f"A Ljung-Box p-value below {verdict.SIGNIFICANT:g} means missed dynamics. The intervals "
        "are FMB's, concentrated and not tuned to the history; a narrow one from a model that "
        "misses dynamics is no virtue."
    )
    return " ".join(notes)
