"""What is shown of a sensitivity, and of the steps of a fit's bootstrap."""

from fmb_core.analysis.sensitivity import Sensitivity
from fmb_core.inference.fit import Fit
from fmb_core.present.fits.sensitivity import day_weights_chart, sensitivity_chart, steps_chart
from fmb_core.present.forms import Forms

FORMS = (
    Forms(Sensitivity, "a sensitivity", charts={"bands": sensitivity_chart}),
    Forms(Fit, "a fit", charts={"steps": steps_chart, "weights": day_weights_chart}),
)
