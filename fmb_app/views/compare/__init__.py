"""Compare: how do stocks and periods differ, and is the difference real?"""

from fmb_app.shell.page import Page

PAGE = Page(
    name="compare",
    title="Compare",
    link_parameters=("stocks", "tickers", "periods", "before", "after", "chosen", "compare_tab"),
)
