"""What is shown of a sensitivity, of the steps of a fit's bootstrap, and of scenarios."""

from collections.abc import Mapping

from fmb_core.analysis.sensitivity import Sensitivity
from fmb_core.inference.fit import Fit
from fmb_core.present.fits import scenarios, sensitivity, steps
from fmb_core.present.forms import Forms

FORMS = (
    Forms(
        Sensitivity,
        "a sensitivity",
        charts={"bands": sensitivity.sensitivity_chart},
        tables={"intervals": sensitivity.sensitivity_table},
        sentences={"advice": sensitivity.advice},
        facts=sensitivity.sensitivity_facts,
    ),
    Forms(
        Fit,
        "a fit",
        charts=dict.fromkeys(("steps", *steps.STEPS), steps.step_chart)
        | {"weights": steps.day_weights_chart},
        sentences={"steps": steps.steps_sentence, "weights": steps.day_weights_sentence},
    ),
    Forms(
        Mapping,
        "a mapping",
        charts={"scenarios": scenarios.scenarios_chart},
        tables={"scenarios": scenarios.scenarios_table},
        sentences={"scenarios": scenarios.scenarios_left_out},
    ),
)
