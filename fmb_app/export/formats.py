"""What each download says about where its numbers come from, and a table as CSV."""

import csv
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from fmb_app.state.selection import PRESETS, Selection, period_label
from fmb_core.present.text import escape, words

MOST_LISTED = 8


def to_csv(frame: pd.DataFrame, facts: Mapping[str, str] | None = None) -> str:
    """Return CSV that Excel opens as UTF-8, and in which no text is a formula.

    Each fact that the table lacks gets a column, because a comment would trip most readers.
    """
    present = {str(name).lower() for name in frame.columns}
    frame = frame.assign(**{k: v for k, v in (facts or {}).items() if k not in present})
    safe = frame.map(escape.spreadsheet).rename(columns=escape.spreadsheet)
    # Quoted, so that a semicolon or a tab in a name cannot start a cell in another locale.
    return "\ufeff" + safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def facts(selections: Sequence[Selection], level: float | None) -> dict[str, str]:
    """Name the data behind a result and, unless `level` is None, its model and method."""
    if not selections:
        return {}
    found = {
        "stock": _listed((each.source.name for each in selections), "stock"),
        "period": _listed((period_label(each.period) for each in selections), "period"),
    }
    if level is not None:
        tuned = (each.tuning.state == "ready" for each in selections)
        found |= {
            "model": _listed((each.model.name for each in selections), "model"),
            "level": words.percent(level),
            "settings": _listed(map(named_settings, selections), "setting"),
            "question": " or ".join(dict.fromkeys(words.QUESTIONS[each].lower() for each in tuned)),
        }
    if said := remark(selections):
        found["remark"] = said
    return found


def caption(facts: Mapping[str, str]) -> str:
    """Put `facts` into the sentences that follow a title."""
    if "stock" not in facts:
        return " ".join(f"{name.capitalize()}: {fact.rstrip('.')}." for name, fact in facts.items())
    text = f"{facts['stock']}; {facts['period']}."
    if "model" in facts:
        text += (
            f" {facts['model']} model; {facts['level']} level; Fast Moving-average Bootstrap "
            f"(FMB), {facts['question']}; {facts['settings']}."
        )
    return f"{text} {facts.get('remark', '')}".strip()


def remark(selections: Sequence[Selection]) -> str:
    """Say which of these series are faulty, repaired or adjusted, and which results are tuned."""
    claims = {
        "Volume is calendar-adjusted": [each.adjusted for each in selections],
        "Volume is divided by the stock's average": [each.relative for each in selections],
        "Zeros are dropped": [each.drop_zeros for each in selections],
        "FMB is tuned for the stock's long-run behaviour around its slow trend": [
            each.tuning.state == "ready" for each in selections
        ],
    }
    sentences = []
    for claim, holds in claims.items():
        if any(holds):
            others = [each.title for each, held in zip(selections, holds, strict=True) if not held]
            sentences.append(f"{claim}, except for {words.listed(others)}" if others else claim)
    repairs = {each.source.name: each.repairs for each in selections if each.repairs}
    notes = [f"{name} is repaired. {' '.join(done)}" for name, done in repairs.items()]
    notes += dict.fromkeys(
        f"Warning for {each.title}: {fault.warning.message}"
        for each in selections
        for fault in each.faults
    )
    if len(notes) > MOST_LISTED:
        notes[MOST_LISTED:] = [f"There are {len(notes) - MOST_LISTED} more repairs and faults."]
    return " ".join([*notes, *(f"{each}." for each in sentences)])


def named_settings(selection: Selection) -> str:
    """Name the nearest preset, and each setting that differs from it."""
    changes = {name: selection.settings.differences(each) for name, each in PRESETS.items()}
    nearest = min(changes, key=lambda name: len(changes[name]))
    others = [
        f"{words.SETTINGS[name]} = {words.setting(name, value)}"
        for name, value in changes[nearest].items()
    ]
    return ", ".join([f"{words.PRESETS[nearest]} preset", *others])


def _listed(names: Iterable[str], noun: str) -> str:
    distinct = list(dict.fromkeys(names))
    return (
        words.listed(distinct) if len(distinct) <= MOST_LISTED else words.count(len(distinct), noun)
    )
