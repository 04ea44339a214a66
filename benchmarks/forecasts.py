"""Judges each volume model's next-day forecasts on later years, with and without the calendar."""

from collections.abc import Iterator

import numpy as np

import fmb_core as fmb
from benchmarks.common import Row, arguments, markdown_table, publish
from benchmarks.faults import clean_years
from fmb_core.analysis.forecasts import (
    AccuracyTest,
    Assessment,
    against_reference,
    assess,
    equal_accuracy,
    hold_out,
)
from fmb_core.data import SAMPLES
from fmb_core.present.text import words

MODELS = (fmb.ACD(1, 1), fmb.LogACD(), fmb.HAR())
FIRST, LAST_FITTED, LAST = "2001", "2008", "2012"
SIGNIFICANT = 0.05
QUICK = fmb.Settings(replicates=99)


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


def loss_differences() -> Iterator[np.ndarray]:
    """Yield each model's losses less ACD(1,1)'s, on the 250 days after each built-in year."""
    for year in clean_years():
        history = fmb.load_sample(str(year.name).split()[0])
        found = fmb.compare_models(history, year, (*MODELS, fmb.ACD(1, 0)), QUICK, horizon=250)
        if len(found.later) == 250:
            losses = found.losses
            yield from ((losses[name] - losses[found.reference]).to_numpy() for name in found.tests)


def level(resamples: int = 400, block: int = 5) -> str:
    """Resample real loss differences around a mean of zero, and count the rejections."""
    rng, zero = np.random.default_rng(0), np.zeros(250)
    rates: dict[bool, list[float]] = {False: [], True: []}
    for differences in loss_differences():
        rows = (rng.integers(250, size=(resamples, 250 // block, 1)) + np.arange(block)) % 250
        tests = [equal_accuracy(x.ravel(), zero) for x in (differences - differences.mean())[rows]]
        rejected = np.mean([abs(each.difference) > each.margin(1 - SIGNIFICANT) for each in tests])
        rates[np.isnan(equal_accuracy(differences, zero).pvalue)].append(float(rejected))
    return (
        f"Of {sum(map(len, rates.values()))} real comparisons over 250 days, {len(rates[True])} "
        f"get no verdict. Centred and resampled in blocks of {block} days, their losses make a "
        f"{SIGNIFICANT:.0%} test reject {np.mean(rates[True]):.1%} of the time. For the others it "
        f"rejects {np.mean(rates[False]):.1%}, and at worst {max(rates[False]):.0%}."
    )


def main() -> None:
    """Print each series' table, and the figures that the manual has."""
    options = arguments(__doc__).parse_args()
    table = [row for name in SAMPLES for row in rows(name)]
    print(
        f"{markdown_table(table)}\n\nFitted to {FIRST}–{LAST_FITTED}, with next-day forecasts "
        f"up to {LAST}. Brackets hold the change from raw {MODELS[0].name}, in bold where "
        f"it is significant at {SIGNIFICANT:.0%}, with Holm's correction within the series."
    )
    publish("models.md", "forecasts", level(), write=options.write)


if __name__ == "__main__":
    main()
