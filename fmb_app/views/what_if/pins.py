"""Pinned selections, as the link holds them."""

from collections.abc import Sequence
from typing import Any

import fmb_core as fmb
from fmb_app.state.drivers import DRIVER_PARAMETERS, Drivers
from fmb_app.state.link_table import MOST_REPLICATES, TUNE
from fmb_app.state.parameters import Parameter, parse_json, to_text
from fmb_app.state.periods import period_text
from fmb_app.state.selection import Selection
from fmb_app.state.steps import STEP_PARAMETERS
from fmb_core.models.catalogue import MODELS

# With the current selection, that makes four curves.
MOST_PINS = 3
# A pin is its stock, period, model and settings, then these switches, the exchange, and any
# further link parameters of the data. Released links end anywhere after the first switch.
_SWITCHES = ("drop_zeros", "calendar", TUNE.name, "repair")
_EXCHANGE = "exchange"
_READERS = {each.name: each for each in (TUNE, *STEP_PARAMETERS, *DRIVER_PARAMETERS)}


def _parse(text: str) -> list[Selection]:
    try:
        pins = [_selection(*entry) for entry in parse_json(text)]
    except (TypeError, OverflowError, KeyError, AttributeError) as error:
        raise ValueError(text) from error
    if len(pins) > MOST_PINS:
        raise ValueError(text)
    return pins


def _selection(stock: Any, period: Any, model: Any, changes: Any, *rest: Any) -> Selection:
    link = {name: "1" for name, is_on in zip(_SWITCHES, rest, strict=False) if is_on}
    exchange, more = (*rest[len(_SWITCHES) :], None, None)[:2]
    link |= (more or {}) | ({_EXCHANGE: exchange} if exchange else {})
    for name, text in link.items():
        if not isinstance(text, str):
            raise TypeError(text)
        _READERS[name].parse(text)
    settings = fmb.Settings(**changes)
    if model not in MODELS or settings.replicates > MOST_REPLICATES:
        raise ValueError(model)
    tune = bool(link.pop(TUNE.name, None))
    drivers = Drivers.read(link)
    for each in DRIVER_PARAMETERS:
        link.pop(each.name, None)
    return Selection(
        stock=str(stock),
        period=period_text(str(period)),
        model_name=model,
        settings=settings,
        preparation=tuple(sorted(link.items())),
        drivers=drivers,
        tune=tune and not drivers,
    )


def _write(pins: Sequence[Selection]) -> str:
    entries = []
    for each in pins:
        link = dict(each.preparation) | {TUNE.name: to_text(each.tune)}
        link |= {name: to_text(getattr(each.drivers, name)) for name in each.drivers}
        rest: list[Any] = [int(link.pop(name, "0")) for name in _SWITCHES]
        rest += [link.pop(_EXCHANGE, None), link]
        while len(rest) > 1 and not rest[-1]:
            rest.pop()
        changes = each.settings.differences(fmb.Settings())
        entries.append([each.stock, each.period, each.model_name, changes, *rest])
    return to_text(entries)


PINS: Parameter[list[Selection]] = Parameter("pins", _parse, [], write=_write)
