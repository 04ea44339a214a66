"""The Atlas: across all stocks and years, where is something going on?"""

from fmb_app.shell.page import CONTROLS, Page

PAGE = Page(
    name="atlas",
    title="Atlas",
    link_parameters=("colour", "atlas_stocks"),
    # The stock stays, because its control is where files are uploaded and tickers chosen.
    controls=CONTROLS - {"period", "history"},
)
