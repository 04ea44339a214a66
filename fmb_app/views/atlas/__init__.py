"""The Atlas: across all stocks and years, where is something going on?"""

from fmb_app.state.view import CONTROLS, Page

PAGE = Page(
    name="atlas",
    title="Atlas",
    # The stock stays, because its control is where files are uploaded and tickers chosen.
    controls=CONTROLS - {"period", "history"},
)
