"""Shows a wide table as one card a row, where the screen is too narrow for its columns."""

import streamlit as st

from fmb_app.ui import display
from fmb_core.present.tables import Table

_STYLE = """<style>
.st-key-cards .fmb-table { container-type: inline-size; max-height: none; }
@container (max-width: 50rem) {
  .st-key-cards .fmb-table thead { display: none; }
  .st-key-cards .fmb-table tbody { display: flex; flex-wrap: wrap; gap: 0.6rem 1.5rem; }
  .st-key-cards .fmb-table tbody tr { flex: 1 1 15rem; }
  .st-key-cards .fmb-table td { display: flex; justify-content: space-between; padding: 0.2rem 0; }
  .st-key-cards .fmb-table td:first-child { font-weight: 600; }
  LABELS
}
</style>"""


def table(shown: Table) -> None:
    """Show a table whose headings are the app's own words, never a user's."""
    labels = (
        f'.st-key-cards td:nth-child({number})::before {{ content: "{heading}"; }}'
        for number, heading in enumerate(shown.cells.columns[1:], start=2)
    )
    st.html(_STYLE.replace("LABELS", "\n".join(labels)))
    with st.container(key="cards"):
        display.table(shown)
