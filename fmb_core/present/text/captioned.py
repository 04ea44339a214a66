"""What charts and tables share: a title, the facts of what they show, a caption and a file name."""

import hashlib
from collections.abc import Mapping

from fmb_core.present.text import escape
from fmb_core.printing import Text

LONGEST_NAME = 72
# These make up the opening sentences. Any other fact is written out as "Name: value."
_OPENING = ("stock", "period", "days", "model", "level", "question", "settings")
_CLOSING = ("steps", "remark")


class Captioned:
    """Something to show.

    Attributes
    ----------
    facts
        What it is of, by name. They make its caption.
    notes
        Small print on how to read it.
    request
        The call that made it, in a form that never varies.
    """

    title: str
    facts: dict[str, str]
    notes: str = ""
    request: str = ""

    @property
    def caption(self) -> str:
        """The facts, as the sentences that follow the title."""
        return Text(caption(self.facts))

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix. Its last letters tell similar ones apart."""
        subject = [self.facts.get(name, "") for name in ("stock", "period")]
        named = " ".join([self.title, *(each for each in subject if each not in self.title)])
        whole = ascii((self.title, self.facts, self.request)).encode()
        start = escape.file_stem(named)[:LONGEST_NAME].rstrip("-")
        return f"{start}-{hashlib.sha256(whole).hexdigest()[:6]}"


def caption(facts: Mapping[str, str]) -> str:
    """Put facts into sentences."""
    period = facts.get("period", "")
    if days := facts.get("days"):
        # A period that is no whole year is named by its days already.
        period = days if period in days and " to " in period else f"{period} ({days})"
        period = period if "period" in facts else days
    data = [facts.get("stock", ""), period]
    method = [f"{facts[name]} {name}" for name in ("model", "level") if name in facts]
    if "question" in facts:
        method.append(f"Fast Moving-average Bootstrap (FMB), {facts['question']}")
    method.append(facts.get("settings", ""))
    sentences = ["; ".join(filter(None, parts)) for parts in (data, method)]
    sentences += [
        f"{name.replace('_', ' ').capitalize()}: {fact}"
        for name, fact in facts.items()
        if name not in (*_OPENING, *_CLOSING)
    ]
    sentences.append(facts.get("remark", ""))
    return " ".join(f"{each.rstrip('.')}." for each in sentences if each)
