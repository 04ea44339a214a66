"""Calendar factors: how half-days, the year's end and option expiries move volume."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmb_core.data.description import describe_spacing
from fmb_core.data.exchanges import (
    EXCHANGES,
    NEW_YORK,
    exchange_code,
    exchange_schedule,
    suggest_exchange,
)
from fmb_core.data.ordering import in_time_order, ordered_series
from fmb_core.data.series import counted, spell_date
from fmb_core.errors import DataError

_MEDIAN_WINDOW = 41
_FEWEST_OBSERVATIONS = 100
# A factor fitted to one or two days would divide out their news too.
_FEWEST_DAYS = 3
# Two exchanges' holidays differ on some 2% of days; vendors' mistakes are rarer.
_MOST_CLOSED_DAYS = 0.01
_YEARS = range(1900, 2200)
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_WEEKDAYS = {"Monday": 0, "Friday": _FRIDAY, "Saturday": _SATURDAY, "Sunday": _SUNDAY}


@dataclass(frozen=True, eq=False)
class CalendarEffects:
    """Estimated calendar factors, which can be applied to any dates.

    Attributes
    ----------
    table
        One row for each kind of day, with its `factor` and the number of `days` that it was
        estimated from. A day of several kinds has the product of their factors.
    exchange
        The code of the exchange whose calendar was used, or None if none was.
    weekdays
        The days of the week on which the series trades, from 0 for Monday.
    notes
        Sentences on what could not be estimated, and why.
    history
        The series that the factors were estimated from.
    """

    table: pd.DataFrame
    exchange: str | None
    weekdays: tuple[int, ...]
    notes: tuple[str, ...]
    history: pd.Series | None = None

    def factors(self, volume: pd.Series | pd.Index) -> pd.Series:
        """Return the factor of each day. Only the dates are used, never the volumes.

        Parameters
        ----------
        volume
            A daily series, or its dates. They may lie outside the period of the estimate.

        Returns
        -------
        pandas.Series
            Factors with the same labels in the same order, so that `volume / factors` adjusts.

        Raises
        ------
        DataError
            If the series has no dates, or is not daily.
        """
        if not isinstance(volume, pd.Series | pd.Index):
            volume = ordered_series(volume)
        labels = volume if isinstance(volume, pd.Index) else volume.index
        positions = in_time_order(pd.Series(np.arange(len(labels)), labels))
        kinds = _kinds_of_day(_daily_dates(positions), self.exchange, self.weekdays)
        logs = np.log(self.table["factor"]).reindex(kinds.columns, fill_value=0.0)
        factors = np.empty(len(labels))
        factors[positions.to_numpy()] = np.exp(kinds.to_numpy(dtype=float) @ logs.to_numpy())
        return pd.Series(factors, labels, name=getattr(volume, "name", None))

    def __repr__(self) -> str:
        table = self.table.rename_axis(None).to_string(float_format="{:.2f}".format)
        return "\n".join([f"CalendarEffects(exchange={self.exchange!r})", table, *self.notes])


def calendar_factors(volume: pd.Series, exchange: str | None = None) -> pd.Series:
    """Estimate each day's calendar factor, so that `volume / calendar_factors(volume)` adjusts.

    Parameters
    ----------
    volume
        Daily volume. The whole history gives better factors than one year does.
    exchange
        As for `estimate_calendar_effects`, which has the method, and gives the table of factors.

    Returns
    -------
    pandas.Series
        Factors on the same dates: 1 on an ordinary day, and about 0.5 on a half-day.

    Raises
    ------
    DataError
        If the series is undated, not daily or too short, or does not match `exchange`.
    SettingsError
        If the exchange is unknown.
    """
    return estimate_calendar_effects(volume, exchange).factors(volume)


def estimate_calendar_effects(volume: pd.Series, exchange: str | None = None) -> CalendarEffects:
    """Estimate a factor for each kind of day.

    Least squares on the days with positive volume x, with an indicator d_k for each kind:

        log x_t − median(log x_(t−20), …, log x_(t+20)) = a + Σ_k b_k d_kt + e_t

    The factor of kind k is exp(b_k). For work out of sample, estimate on the early data alone, and
    pass the later data to `CalendarEffects.factors`.

    Parameters
    ----------
    volume
        Daily volume, with at least 100 positive values.
    exchange
        A code or an alias of the exchange_calendars package, such as "XLON" or "NYSE". None takes
        the exchange of a downloaded series' ticker, or else New York. If the dates do not match
        that calendar, early closes are left out.

    Returns
    -------
    CalendarEffects
        The table of factors, and the means to apply them.

    Raises
    ------
    DataError
        If the series is undated, not daily or too short, or does not match `exchange`.
    SettingsError
        If the exchange is unknown.
    """
    volume = ordered_series(volume)
    if (volume < 0).any() or np.isinf(volume).any():
        raise DataError("Calendar factors need volumes, but some values are negative or infinite.")
    traded = (volume > 0).to_numpy()
    days = _daily_dates(volume)[traded]
    if len(days) < _FEWEST_OBSERVATIONS:
        raise DataError(
            f"Calendar factors need at least {_FEWEST_OBSERVATIONS} days with trading, and the "
            f"series has {len(days)}. Use a longer history, or leave the series unadjusted."
        )
    counts = np.bincount(days.day_of_week, minlength=7)
    weekdays = tuple(np.flatnonzero(counts > counts.max() / 4).tolist())
    suggested = suggest_exchange(str(volume.attrs.get("ticker", ""))) or NEW_YORK
    code, notes = _matching_exchange(days, exchange, suggested)
    kinds = _kinds_of_day(days, code, weekdays)
    kinds = kinds.loc[:, kinds.any()]
    common = kinds.sum() >= _FEWEST_DAYS
    logs = pd.Series(np.log(volume.to_numpy()[traded]))
    residuals = logs - logs.rolling(_MEDIAN_WINDOW, center=True, min_periods=1).median()
    # A day of a kind that is too rare to estimate would distort the other kinds that it is of.
    usable = ~kinds.loc[:, ~common].any(axis=1).to_numpy()
    design = np.column_stack([np.ones(len(days)), kinds.loc[:, common]])
    slopes = np.linalg.lstsq(design[usable], residuals.to_numpy()[usable])[0][1:]
    table = pd.DataFrame({"factor": 1.0, "days": kinds.sum()}).rename_axis("Kind of day")
    table.loc[common, "factor"] = np.exp(slopes)
    notes += [
        f"{kind}: {counted(count, 'day')} cannot give a factor, so it is left at 1."
        for kind, count in table.loc[~common, "days"].items()
    ]
    return CalendarEffects(
        table=table, exchange=code, weekdays=weekdays, notes=tuple(notes), history=volume
    )


def _daily_dates(series: pd.Series) -> pd.DatetimeIndex:
    spacing = describe_spacing(series)
    # A few dates have no spacing to speak of.
    few = len(series) < 10 and spacing not in ("undated", "intraday")
    if not (spacing.startswith("daily") or few):
        raise DataError(
            f"Calendar factors are for daily volume with dates, and this series is {spacing}. "
            "Use daily data, or leave the series unadjusted."
        )
    days = series.index.tz_localize(None).normalize()
    if days.empty or days[0].year not in _YEARS or days[-1].year not in _YEARS:
        raise DataError("Calendar factors need dates from 1900 to 2199. Check the series' dates.")
    return days


def _matching_exchange(
    days: pd.DatetimeIndex, wanted: str | None, suggested: str
) -> tuple[str | None, list[str]]:
    if wanted is None and (days.day_of_week >= _SATURDAY).mean() > 0.2:
        return None, ["The market trades on every day, so it has no early closes or expiries."]
    code = suggested if wanted is None else exchange_code(wanted)
    name = EXCHANGES.get(code, code)
    sessions = exchange_schedule(code, days[0].year, days[-1].year).sessions
    covered = days[days.year.isin(sessions.year)]
    closed = covered[~covered.isin(sessions)]
    if len(closed) <= max(1, _MOST_CLOSED_DAYS * len(covered)):
        uncovered = len(days) - len(covered)
        note = f"The calendar of {name} lacks the years of {counted(uncovered, 'day')}."
        return code, [f"{note} No early close is known among them."] if uncovered else []
    mismatch = (
        f"The series trades on {counted(len(closed), 'day')} when the exchange of {name} was "
        f"closed, starting with {spell_date(closed[0])}."
    )
    if wanted is not None:
        raise DataError(f"{mismatch} Choose the stock's own exchange, or none.")
    return None, [f"{mismatch} Choose its own exchange to get a factor for early closes."]


def _kinds_of_day(
    days: pd.DatetimeIndex, exchange: str | None, weekdays: tuple[int, ...]
) -> pd.DataFrame:
    """Return an indicator for each kind of day, from the calendar and never from other rows."""
    first, last = days[0].year, days[-1].year
    every_day = pd.date_range(pd.Timestamp(first, 1, 1), pd.Timestamp(last, 12, 31))
    is_session = every_day.day_of_week.isin(weekdays)
    early = np.zeros(len(days), dtype=bool)
    if exchange is not None:
        schedule = exchange_schedule(exchange, first, last)
        covered = every_day.year.isin(schedule.sessions.year)
        is_session = np.where(covered, every_day.isin(schedule.sessions), is_session)
        early = days.isin(schedule.early_closes)
    sessions = every_day[is_session]

    def falls_on(dates: pd.DatetimeIndex) -> np.ndarray:
        # What is due on a holiday moves to the session before.
        return days.isin(sessions[np.maximum(sessions.searchsorted(dates, "right") - 1, 0)])

    third_fridays = every_day[(every_day.day_of_week == _FRIDAY) & ((every_day.day - 1) // 7 == 2)]
    expiry = falls_on(third_fridays) & (_FRIDAY in weekdays and len(weekdays) < 7)
    quarterly = days.month % 3 == 0
    kinds = {
        "Early close": early,
        "Other days from 22 December": (days.month == 12) & (days.day >= 22) & ~early,
        "Third Friday of March, June, September, December": expiry & quarterly,
        "Other third Fridays": expiry & ~quarterly,
        "Last trading day of a month but December": (
            falls_on(every_day[every_day.is_month_end]) & (days.month != 12)
        ),
    }
    return pd.DataFrame(kinds | {name: days.day_of_week == day for name, day in _WEEKDAYS.items()})
