"""Real cases that are worth a newcomer's look. A test holds each one's claim."""

from dataclasses import dataclass

import streamlit as st

from fmb_app.state import link
from fmb_app.state.view import View
from fmb_app.ui import controls

KEY = "case"


@dataclass(frozen=True)
class Case:
    """What to notice, and the link and page that show it."""

    claim: str
    link: dict[str, str]
    page: str | None = None


CASES = {
    "Methods disagree": Case(
        "The Gaussian rules out zero, and FMB does not.",
        {"stock": "NASDAQ", "period": "2007", "parameter": "beta2"},
    ),
    "A lopsided curve": Case(
        "FMB leans down; the Gaussian passes 1.",
        {"stock": "SP500", "period": "2000", "parameter": "persistence"},
    ),
    "News that lasts": Case(
        "The half-life is over twice Microsoft's in 2008.",
        {"stock": "NVDA", "period": "2024", "parameter": "half_life"},
    ),
    "One wild day": Case(
        "A single day dominates this year's fit.",
        {"period": "2006"},
    ),
    "What moves volume?": Case(
        "Days with larger price moves trade more, whatever the market does.",
        {"move": "1", "market": "SP500", "parameter": "move"},
    ),
    "When did it change?": Case(
        "Apple's reaction to news more than doubled in 2003.",
        {"stock": "AAPL"},
        "timeline",
    ),
    "Was 2008 different?": Case(
        "Microsoft's volume reacted more to news in 2008 than in 2005.",
        {"stocks": "MSFT", "periods": "2005,2008", "compare_tab": "difference"},
        "compare",
    ),
}


def offer(view: View) -> None:
    """Offer the cases to a visitor whose link is empty, or is one of theirs."""
    if view.link and all(case.link != view.link for case in CASES.values()):
        return
    here = (name for name, case in CASES.items() if case.link == view.link and not case.page)
    chosen = next(here, None)
    controls.show_value(KEY, chosen)
    with st.container(horizontal=True, vertical_alignment="center", key="cases"):
        st.caption("Worth a look:", width="content")
        st.pills(
            "Worth a look", list(CASES), key=KEY, on_change=_open, label_visibility="collapsed"
        )
        if chosen:
            st.caption(CASES[chosen].claim, width="content")


def _open() -> None:
    case = CASES.get(st.session_state[KEY], Case("", {}))
    link.update(dict.fromkeys(link.values()) | case.link, case.page)
