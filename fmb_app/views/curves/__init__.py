"""Curves: what do this stock and period say about each parameter?"""

from fmb_app.state.link_table import PARAMETER
from fmb_app.state.parameters import Choice, Number
from fmb_app.state.view import Page, View
from fmb_core.models.driven import drivers_in
from fmb_core.present.fits.curves import FORMS


def _tabs(view: View) -> dict[str, str]:
    # The first computes nothing. The table would trace every other curve, at every change.
    tabs = {"views": "Views and tests", "table": "All parameters"}
    if drivers_in(view.selection.fitted_model):
        tabs["drivers"] = "With and without drivers"
    return tabs | {"volume": "Volume and fitted mean", "centres": "Median, mean and mode"}


FORM = Choice("form", {name: form.label for name, form in FORMS.items()})
SIDE = Choice("side", {"two-sided": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"})
VALUE = Number("value", -1e300, 1e300, None)
TAB = Choice("curves_tab", _tabs)

PAGE = Page(name="curves", title="Curves", parameters=(PARAMETER, FORM, SIDE, VALUE, TAB))
