"""What is shown of a coverage study."""

from fmb_core.errors import SettingsError
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.studies import study_charts
from fmb_core.studies.results import Study


def _study(study: Study, level: float | None = None, form: str = "levels") -> Chart:
    if not len(study):
        raise SettingsError("This study has no samples yet. Run some first.")
    if form == "levels":
        return study_charts.calibration(study)
    level = level or min(study.levels, key=lambda each: abs(each - LEVEL))
    if form == "running":
        return study_charts.running(study, level)
    if len({each.parameter for each in study.methods}) > 1:
        raise SettingsError(
            'These methods cover different targets, so they share no axis. Use form="levels".'
        )
    return study_charts.stack(study, level)


FORMS = (Forms(Study, "a study", charts=dict.fromkeys(("levels", "running", "samples"), _study)),)
