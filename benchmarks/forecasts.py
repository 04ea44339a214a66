"""Judges each volume model's next-day forecasts on later years, with and without the calendar."""

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish
from fmb_core.analysis.forecasts import (
    AccuracyTest,
    Assessment,
    against_reference,
    assess,
    hold_out,
)
from fmb_core.data import SAMPLES
from fmb_core.present import words

MODELS = (fmb.ACD(1, 1), fmb.LogACD(), fmb.HAR())
FIRST, LAST_FITTED, LAST = "2001", "2008", "2012"
SIGNIFICANT = 0.05


def assessments(name: str) -> dict[tuple[str, bool], Assessment]:
    """Return one series' results by model and by whether it is adjusted."""
    history = fmb.load_sample(name).loc[FIRST:LAST]
    found: dict[tuple[str, bool], Assessment] = {}
    for calendar in (False, True):
        data = hold_out(history, history.loc[:LAST_FITTED].index, calendar=calendar)
        found |= {(model.name, calendar): assess(data, model) for model in MODELS}
    return found


def rows(name: str) -> list[Row]:
    """Return one series' rows. Every change is from ACD(1,1) without calendar factors."""
    found = assessments(name)
    losses = {str(key): each.deviances for key, each in found.items() if each.deviances is not None}
    reference = str((MODELS[0].name, False))
    tests, base = against_reference(losses, reference), losses[reference].mean()
    table: list[Row] = []
    for model in MODELS:
        row = {"Series": name, "Model": model.name}
        for calendar, label in ((False, "Raw"), (True, "Adjusted")):
            each, test = found[model.name, calendar], tests.get(str((model.name, calendar)))
            if each.deviances is None or each.ljung_box is None:
                raise SystemExit(f"{name}, {model.name}: {each.problem}")
            row[f"{label}: deviance"] = f"{each.deviances.mean():.4f}{_change(test, base)}"
            row[f"{label}: Ljung-Box p"] = words.pvalue(each.ljung_box.pvalue).removeprefix("= ")
        table.append(row)
    return table


def _change(test: AccuracyTest | None, base: float) -> str:
    if test is None:
        return ""
    change = f"{test.difference / base:+.1%}".replace("-", "−")
    return f" (**{change}**)" if test.pvalue < SIGNIFICANT else f" ({change})"


def main() -> None:
    """Print the table."""
    options = arguments(__doc__).parse_args()
    table = markdown_table(row for name in SAMPLES for row in rows(name))
    starts = {name: fmb.load_sample(name).index[0].year for name in SAMPLES}
    late = "".join(
        f" {name} starts in {year}." for name, year in starts.items() if year > int(FIRST)
    )
    text = (
        f"{table}\n\nModels and calendar factors are fitted to {FIRST}–{LAST_FITTED}, where the "
        "Ljung-Box test looks at ten lags of the residuals. The deviance is the mean over the "
        f"next-day forecasts of {int(LAST_FITTED) + 1}–{LAST}; lower is better. Both deviances "
        "score forecasts of the same raw volume: an adjusted forecast is multiplied by its day's "
        f"factor. Brackets hold the change from raw {MODELS[0].name}, in bold where a "
        f"Diebold-Mariano test finds it at {SIGNIFICANT:.0%}, with Holm's correction within the "
        f"series.{late}"
    )
    publish("models.md", "forecasts", text, write=options.write)


if __name__ == "__main__":
    main()
