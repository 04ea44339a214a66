"""Data: is the series what I think it is, and does the model fit it?"""

from fmb_app.shell.page import DATA, METHOD, Page

# Residuals and warnings come from the estimate, with no resampling.
_RESAMPLING = {"replicates", "seed", "draws", "centred", "guard", "covariance_at"}


def _controls() -> frozenset[str]:
    from fmb_app.state import link  # loads Streamlit, which workers must not wait for

    fitting = DATA | {"model"} | METHOD - {"kind", "approximation"}
    by_tab = {"fit": fitting - _RESAMPLING, "models": fitting | {"level"}}
    return by_tab.get(link.values().get("data_tab", ""), DATA)


PAGE = Page(name="data", title="Data", link_parameters=("data_tab",), controls=_controls)
