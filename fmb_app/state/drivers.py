"""The drivers that a visitor allows for: their link parameters, and the call that builds them."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.parameters import Link, Parameter, Switch
from fmb_core.data.drivers.meanings import recorded
from fmb_core.inference.inputs import checked_series
from fmb_core.models.catalogue import MODELS
from fmb_core.models.driven import describing, with_drivers

# As many as a link can hold.
MOST_DATES = 350


@lru_cache(maxsize=64)
def parse_dates(text: str) -> tuple[str, ...]:
    """Return pasted or linked dates in one spelling, or raise a `DataError`."""
    days = fmb.data.read_dates(text)
    if len(days) > MOST_DATES:
        raise fmb.DataError(
            f"There are {len(days):,} dates, and a link holds {MOST_DATES}. Paste fewer, or mark "
            "them in a column of your file."
        )
    return tuple(days.strftime("%Y-%m-%d"))


def _parse_stock(text: str) -> str:
    kind, colon, name = text.partition(":")
    if text not in fmb.SAMPLES and not (colon and name and kind in ("yahoo", "folder", "upload")):
        raise ValueError(text)
    return f"yahoo:{name.strip().upper()}" if kind == "yahoo" else text


MOVE = Switch("move")
FALLS = Switch("falls")
# A stock's identifier, as in a list of stocks.
MARKET = Parameter("market", _parse_stock, "")
DATES: Parameter[tuple[str, ...]] = Parameter("dates", parse_dates, ())
# The heading of a further column of the stock's file.
COLUMN = Parameter("column", str, "")
DRIVER_PARAMETERS: tuple[Parameter[Any], ...] = (MOVE, FALLS, MARKET, DATES, COLUMN)
# What a notice says first of a driver that cannot be used.
REFUSALS = {
    MOVE.name: "The price move is left out.",
    FALLS.name: "Falls are not told from rises.",
    MARKET.name: "The market's volume is left out.",
    DATES.name: "Your dates are left out.",
    COLUMN.name: "The further column is left out.",
}


@dataclass(frozen=True, kw_only=True)
class Drivers:
    """Some drivers, each under the name of its link parameter. It is false without any."""

    move: bool = False
    falls: bool = False
    market: str = ""
    dates: tuple[str, ...] = ()
    column: str = ""

    @classmethod
    def read(cls, link: Link) -> "Drivers":
        """Return those that a link asks for. Falls count only beside the move."""
        asked = cls(**{each.name: each.read(link) for each in DRIVER_PARAMETERS})
        return replace(asked, falls=asked.falls and asked.move)

    def __iter__(self) -> Iterator[str]:
        return (each.name for each in fields(self) if getattr(self, each.name))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def adding(self, name: str, other: "Drivers") -> "Drivers":
        """Return these drivers and one of another set."""
        return replace(self, **{name: getattr(other, name)})

    def call(self, history: Call, market: Call | None, column: Call | None) -> Call:
        """Return the call that builds them on the days of a history."""
        options = {
            "move": self.move,
            "falls": self.falls,
            "market": market,
            "dates": list(self.dates),
            "columns": column and {self.column: column},
        }
        given = {name: value for name, value in options.items() if value}
        return calls.of(fmb.drivers_of, history, **given).named("drivers", history.subject)


@lru_cache(maxsize=64)
def described_model(model_name: str, drivers: Drivers, market_name: str) -> fmb.Model:
    """Return a model that names a fit's parameters, whether or not any stock has these drivers."""
    wanted = {
        "move": drivers.move,
        "fall": drivers.falls,
        "market": drivers.market,
        "dates": drivers.dates,
    }
    usual = [name for name, is_wanted in wanted.items() if is_wanted]
    if drivers.column in usual:
        raise fmb.DataError(f"Another driver is called {drivers.column!r}. Rename the column.")
    names = [*usual, drivers.column] if drivers.column else usual
    frame = pd.DataFrame({name: [0.0, 2.0] for name in names})
    return describing(MODELS[model_name], recorded(frame, usual, market=market_name))


def require_usable(series: pd.Series, model: fmb.Model, drivers: pd.DataFrame) -> None:
    """Raise the error that a fit would, if the drivers do not suit this period."""
    with_drivers(model, drivers, *checked_series(series, model))
