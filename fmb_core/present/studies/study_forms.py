"""What is shown of a coverage study, and of the design behind it."""

from fmb_core.errors import SettingsError
from fmb_core.inference.curves.interval import Side
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.studies import study_charts, study_summary
from fmb_core.present.studies.population import population_facts
from fmb_core.present.text import words
from fmb_core.present.text.captioned import caption
from fmb_core.present.text.tables import Table
from fmb_core.studies.designs import Design
from fmb_core.studies.results import Study


def _chart(study: Study, level: float | None = None, form: str = "levels") -> Chart:
    if form == "levels":
        _require_samples(study)
        return study_charts.calibration(study)
    level = _level(study, level)
    if form == "samples" and len({each.parameter for each in study.methods}) > 1:
        raise SettingsError(
            'These methods cover different targets, so they share no axis. Use form="levels".'
        )
    chart = (study_charts.running if form == "running" else study_charts.stack)(study, level)
    chart.facts["level"] = words.percent(level)
    return chart


def _table(study: Study, level: float | None = None) -> Table:
    level = _level(study, level)
    table = study_summary.table(study, level)
    table.facts["level"] = words.percent(level)
    return table


def _verdict(study: Study, level: float | None = None) -> str:
    return study_summary.verdicts(study, _level(study, level))[0]


def _others(study: Study, level: float | None = None) -> str:
    return " ".join(study_summary.verdicts(study, _level(study, level))[1:])


def _bound(study: Study, side: Side, level: float | None = None) -> str:
    return study_summary.one_sided(study, _level(study, level), side)


def _population(design: Design) -> str:
    return caption(population_facts(design))


def _level(study: Study, level: float | None) -> float:
    _require_samples(study)
    if level is None:
        return min(study.levels, key=lambda each: abs(each - LEVEL))
    if level not in study.levels:
        raise SettingsError(f"The study ran at the levels {study.levels}. Choose one of them.")
    return level


def _require_samples(study: Study) -> None:
    if not len(study):
        raise SettingsError("This study has no samples yet. Run some first.")


def _facts(study: Study) -> dict[str, str]:
    model = study.design.model
    targets = (
        words.label(model.describe(each.parameter)) if each.parameter else "all parameters at once"
        for each in study.methods
    )
    settings = {each.label: facts.named_settings(each.settings) for each in study.methods}
    usual = next(iter(settings.values()))
    own = [f"{label} with {named}" for label, named in settings.items() if named != usual]
    return {
        "model": model.name,
        "settings": "; ".join([usual, *own]),
        **population_facts(study.design),
        "target": facts.some(targets, "target"),
        "samples": f"{len(study):,}, from seed {study.seed}",
    }


FORMS = (
    Forms(
        Study,
        "a study",
        charts=dict.fromkeys(("levels", "running", "samples"), _chart),
        tables={"coverage": _table},
        sentences={
            "verdict": _verdict,
            "others": _others,
            "bound": _bound,
            "failures": study_summary.failures,
            "population": lambda study: _population(study.design),
        },
        facts=_facts,
    ),
    Forms(Design, "a design", sentences={"population": _population}, facts=population_facts),
)
