"""Pinned selections, kept in the link so that a comparison can be shared."""

import json
from typing import Any

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import MOST_REPLICATES, Selection
from fmb_core.models.catalogue import MODELS

# With the current selection, that makes four curves.
MOST_PINS = 3


def pinned() -> list[Selection]:
    """Return the pinned selections."""
    return link.get("pins", _parse, [])


def pin(selections: list[Selection]) -> None:
    """Replace the pinned selections."""
    entries = [
        [s.stock, s.period, s.model_name, s.settings.differences(fmb.Settings()), s.drop_zeros]
        + ([s.adjusted, s.wants_tuning] if s.adjusted or s.wants_tuning else [])
        for s in selections
    ]
    link.put("pins", json.dumps(entries, separators=(",", ":")) if entries else None)


def _parse(text: str) -> list[Selection]:
    try:
        selections = [_selection(*entry) for entry in link.parse_json(text)]
        valid = all(
            each.model_name in MODELS and each.settings.replicates <= MOST_REPLICATES
            for each in selections
        )
    except (TypeError, OverflowError):
        valid = False
    if not valid or len(selections) > MOST_PINS:
        raise ValueError(text)
    return selections


def _selection(
    stock: object,
    period: object,
    model: str,
    changes: dict[str, Any],
    drop_zeros: object,
    adjusted: object = False,
    wants_tuning: object = False,
) -> Selection:
    return Selection(
        stock=str(stock),
        period=str(period),
        model_name=model,
        settings=fmb.Settings(**changes),
        drop_zeros=bool(drop_zeros),
        adjusted=bool(adjusted),
        wants_tuning=bool(wants_tuning),
    )
