"""The sentences and tables of a series, and of its calendar factors."""

import numpy as np
import pandas as pd

from fmb_core.data.calendar_effects import CalendarEffects
from fmb_core.data.description import SPIKE_FACTOR, describe_spacing, find_flags, summary_statistics
from fmb_core.data.exchanges import EXCHANGES
from fmb_core.data.faults import find_faults
from fmb_core.data.faults.detection import checks_for
from fmb_core.data.ordering import in_time_order, ordered_series
from fmb_core.data.provenance import provenance
from fmb_core.present import facts
from fmb_core.present.fits.series import FLAGS, flags_by_kind, series_chart, steps_in
from fmb_core.present.forms import Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table

STATISTICS = {
    "min": "Minimum",
    "max": "Maximum",
    "median": "Median",
    "mean": "Mean",
    "iqr": "Interquartile range",
    "sd": "Standard deviation",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
}


def overview(series: pd.Series, fitted: pd.Series | None = None) -> str:
    """Say what a series is, what was looked for in it, and what was found."""
    series = ordered_series(series)
    flags = flags_by_kind(find_flags(series))
    found = [words.count(len(each), FLAGS[kind][0].lower()) for kind, each in flags.items() if each]
    if steps_in(series):
        found.append("a step in the level")
    amount = words.count(len(series), "observation")
    text = (
        f"The series is {describe_spacing(series)}, with {amount}. "
        f"A search for {words.listed(_looked_for(series))} found {words.listed(found or ['none'])}."
    )
    if fitted is not None and len(fitted) < len(series):
        text += f" A fit cannot cross a long gap, so it uses {facts.days_used(fitted.index)}."
    return text


def limits(series: pd.Series) -> str:
    """Say what the search can miss."""
    series = ordered_series(series)
    notes = [f"An extreme spike is {SPIKE_FACTOR} times the median around it."]
    checks = checks_for(series.to_numpy(), series.index)
    if checks == "daily":
        notes.append("A false day is nearly empty, filled in, or a short weekend session.")
    if checks != "none":
        notes.append(
            "Smaller faults can pass unseen: volume alone often hides a 2-for-1 split, or any "
            "step in its first or last month."
        )
    return " ".join(notes)


def spacing(series: pd.Series) -> str:
    """Warn that a dated series is not daily; empty if it is."""
    found = describe_spacing(series)
    if found == "undated" or found.startswith("daily"):
        return ""
    return (
        f"The spacing is {found}, not daily. Lags and bandwidths count observations, so these "
        "estimates do not compare with daily ones."
    )


def summary_table(series: pd.Series) -> Table:
    """Tabulate the paper's summary statistics."""
    values = summary_statistics(series)
    row = {title: words.number(values[name], digits=4) for name, title in STATISTICS.items()}
    table = Table(facts.titled("Summary statistics", series), [row], values.to_frame().T)
    if unit := facts.data_unit(series):
        table.facts["unit"] = f"{unit}, apart from skewness and kurtosis"
        table.notes = f"In {unit}, apart from skewness and kurtosis."
    return table


def ends_table(series: pd.Series) -> Table:
    """Tabulate the first three rows and the last, to set beside the source."""
    series = ordered_series(series)
    positions = sorted({each for each in (0, 1, 2, len(series) - 1) if 0 <= each < len(series)})
    values, unit = series.iloc[positions], facts.data_unit(series)
    if isinstance(values.index, pd.DatetimeIndex):
        heading, labels = "Date", list(values.index)
        timed = (series.index != series.index.normalize()).any()
        texts = [f"{words.day(at)}, {at:%H:%M:%S}" if timed else words.day(at) for at in labels]
    else:
        heading, labels = "Observation", [each + 1 for each in positions]
        texts = [f"{each:,}" for each in labels]
    column = f"Value ({unit})" if unit else "Value"
    rows = [
        {heading: text, column: f"{value:,.12g}"} for text, value in zip(texts, values, strict=True)
    ]
    numbers = pd.DataFrame({heading: labels, column: values.to_numpy()})
    return Table("The first rows and the last", rows, numbers)


def largest_effect(effects: CalendarEffects) -> str:
    """Name the kind of day whose factor is farthest from 1."""
    factors = effects.table["factor"]
    kind = np.log(factors).abs().idxmax()
    return (
        f"The calendar's largest effect is “{kind}”, with {factors[kind]:.2f} times the volume of "
        "an ordinary day."
    )


def factors_table(effects: CalendarEffects) -> Table:
    """Tabulate the factor of each kind of day."""
    rows = [
        {"Kind of day": name, "Factor": f"{factor:.2f}", "Days behind it": f"{days:,}"}
        for name, factor, days in effects.table.itertuples()
    ]
    table = Table("Calendar factors", rows, effects.table.reset_index())
    notes = []
    if effects.history is not None:
        notes.append(f"The factors come from {facts.days_used(effects.history.index)}.")
        notes += [f"Among them: {each}" for each in _false_days(effects.history)]
    if effects.exchange:
        notes.append(f"They follow the calendar of {_exchange(effects)}.")
    notes += [
        "A day of several kinds has their product.",
        *effects.notes,
        "Intervals and regions treat the factors as known, and leave out their uncertainty.",
    ]
    table.notes = " ".join(notes)
    return table


def _calendar_facts(effects: CalendarEffects) -> dict[str, str]:
    history, found = effects.history, {}
    if history is not None:
        subject = facts.UsedSeries(provenance(history), history.index, _false_days(history))
        found = facts.facts_about(subject)
    return found | {"exchange": _exchange(effects)}


def _false_days(history: pd.Series) -> tuple[str, ...]:
    # Zeros are left out of the estimate, and its moving median absorbs a shift.
    faults = (each for each in find_faults(history) if each.kind != "zeros" and not each.is_shift)
    return tuple(each.warning.message for each in faults)


def _exchange(effects: CalendarEffects) -> str:
    return EXCHANGES.get(effects.exchange, effects.exchange) if effects.exchange else ""


def _looked_for(series: pd.Series) -> list[str]:
    kinds = ["gaps"] if isinstance(series.index, pd.DatetimeIndex) else []
    kinds += ["zeros", "extreme spikes"]
    checks = checks_for(series.to_numpy(), series.index)
    if checks != "none":
        kinds += ["steps in the level", "running totals"]
    if checks == "daily":
        kinds += ["caps", "false days"]
    return kinds


def _is_volume(values: pd.Series) -> bool:
    # A series labelled with names, such as a fit's estimates, is not one of volumes.
    return bool(in_time_order(values).index.inferred_type != "string")


FORMS = (
    Forms(
        pd.Series,
        "a series",
        charts={"series": series_chart},
        tables={"summary": summary_table, "ends": ends_table},
        sentences={"overview": overview, "limits": limits, "spacing": spacing},
        accepts=_is_volume,
    ),
    Forms(
        CalendarEffects,
        "calendar effects",
        tables={"factors": factors_table},
        sentences={"largest": largest_effect},
        facts=_calendar_facts,
    ),
)
