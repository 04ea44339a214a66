"""Data: is the series what I think it is, and does the model fit it?"""

from fmb_app.state.parameters import Choice, Link
from fmb_app.state.view import DATA, METHOD, Page

TAB = Choice(
    "data_tab",
    {
        "read": "What was read",
        "summary": "Summary statistics",
        "calendar": "Calendar",
        "drivers": "Drivers",
        "fit": "Does the model fit?",
        "models": "Which model?",
    },
)
# Residuals and warnings come from the estimate, with no resampling.
_RESAMPLING = {"replicates", "seed", "draws", "centred", "guard", "covariance_at"}


def _controls(link: Link) -> frozenset[str]:
    fitting = DATA | {"model"} | METHOD - {"kind", "approximation"}
    estimating = fitting - _RESAMPLING | {"drivers"}
    by_tab = {"drivers": estimating, "fit": estimating, "models": fitting | {"level"}}
    return by_tab.get(TAB.read(link), DATA)


PAGE = Page(name="data", title="Data", parameters=(TAB,), controls=_controls)
