"""What is shown of a survey."""

from fmb_core.analysis.survey import Survey
from fmb_core.present import facts
from fmb_core.present.comparisons.atlas import heat_map
from fmb_core.present.comparisons.atlas_colours import COLOURINGS, colouring
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words


def _survey(
    survey: Survey, parameter: str | None = None, level: float = LEVEL, form: str = "estimate"
) -> Chart:
    leading = (each for each in words.leading_parameters(survey.model) if each in survey.parameters)
    parameter = parameter or next(leading, survey.parameters[0])
    changes = survey.changes(parameter, level=level) if form == "change" else None
    return heat_map(survey, colouring(survey, parameter, level, form, changes))


def _facts(survey: Survey) -> dict[str, str]:
    return {
        "stock": facts.some(survey.volumes, "stock"),
        "period": facts.some(survey.periods, "period"),
        "model": survey.model.name,
        "settings": facts.named_settings(survey.settings),
    }


FORMS = (Forms(Survey, "a survey", charts=dict.fromkeys(COLOURINGS, _survey), facts=_facts),)
