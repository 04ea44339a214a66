"""The boxes that choose periods. Whichever was changed last holds in every tab."""

from collections.abc import Sequence

import streamlit as st

from fmb_app.state.parameters import Changes, Choice
from fmb_app.state.periods import WHOLE, period_label
from fmb_app.ui import controls
from fmb_app.views.compare import AFTER, BEFORE, MOST_PERIODS, NO_PERIODS, PERIODS
from fmb_app.views.compare.periods import Pair

HELP = "Pick a year, or type a range such as 2005 to 2007 or 2008-09 to 2009-03."
YEAR_WIDTH, RANGE_WIDTH, LIST_WIDTH = 130, 240, 330


def to_list(periods: Sequence[str]) -> Changes:
    """Return the changes to a link that list these periods."""
    return NO_PERIODS | {PERIODS.name: PERIODS.write(periods)}


def draw_list(chosen: list[str], years: Sequence[str]) -> None:
    """Draw the list of periods."""
    labels = {each: period_label(each) for each in (*reversed(years), WHOLE, *chosen)}
    controls.tied(
        st.multiselect,
        PERIODS.name,
        chosen,
        to_list,
        "Periods",
        list(labels),
        format_func=lambda each: labels.get(each, each),
        accept_new_options=True,
        max_selections=MOST_PERIODS,
        help=HELP,
        width=LIST_WIDTH,
    )


def draw_pair(pair: Pair, years: Sequence[str], *, several: bool) -> None:
    """Draw Before and After. They wrap, since a phone has no room for two ranges in a row."""
    both = NO_PERIODS | {BEFORE.name: pair.before, AFTER.name: pair.after}
    hint = f"{HELP} The same period twice compares the stocks in it." if several else HELP

    def box(parameter: Choice, own: str, other: str) -> None:
        offered = [year for year in years if several or year != other]
        labels = {each: period_label(each) for each in (*offered, own)}
        controls.tied(
            st.selectbox,
            parameter.name,
            own,
            lambda typed: {parameter.name: typed or own},
            parameter.name.title(),
            list(labels),
            also=both,
            index=controls.position(list(labels), own),
            format_func=controls.typeable(labels, own),
            accept_new_options=True,
            help=hint,
            width=YEAR_WIDTH if own.isdigit() else RANGE_WIDTH,
        )

    with st.container(horizontal=True, width="content"):
        box(BEFORE, pair.before, pair.after)
        box(AFTER, pair.after, pair.before)
