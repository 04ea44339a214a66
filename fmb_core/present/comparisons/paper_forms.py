"""What is shown of the paper's study: our figures beside the published ones, and its claims."""

from dataclasses import replace

import pandas as pd

from fmb_core.analysis.comparisons import warnings_about
from fmb_core.analysis.paper_study import CLAIMS, CRISIS, PaperStudy
from fmb_core.errors import FitError, require_choice
from fmb_core.inference.curves.interval import interval_numbers
from fmb_core.inference.differences.copula import ChangeCurve
from fmb_core.models.acd import ACD
from fmb_core.present import facts
from fmb_core.present.comparisons import compared, forest
from fmb_core.present.comparisons.change_words import clear_span
from fmb_core.present.comparisons.forest import Row, Rows
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells
from fmb_core.studies import published

UNDECIDED = "the data cannot tell"


def _rows(study: PaperStudy, parameter: str, level: float) -> Rows:
    require_choice("parameter", parameter, CLAIMS)
    keys = {f"{ticker}, {year}": (ticker, year) for ticker, year in study.fits}
    printed = published.estimates()["estimate"]

    def row_of(label: str) -> Row:
        fit = study.fits[keys[label]]
        warnings = compared.warning_labels(warnings_about(parameter, fit))
        row = Row.of(label, fit.curve(parameter), level, warnings=warnings)
        return replace(row, published=float(printed[*keys[label], parameter]))

    return Rows.read(keys, row_of)


def _forest(study: PaperStudy, parameter: str = "beta1", level: float = LEVEL) -> Chart:
    rows = _rows(study, parameter, level)
    quantity = ACD().describe(parameter)
    title = f"{quantity.label} in the paper's study"
    chart = forest.forest(title, quantity.label, rows.found, quantity)
    chart.facts["left_out"] = forest.say_left_out(rows.left_out)
    chart.numbers = lambda: _numbers_of(parameter, _estimates(study, level).exact)
    return chart


def _numbers_of(parameter: str, numbers: pd.DataFrame) -> pd.DataFrame:
    return numbers[numbers["parameter"] == parameter].reset_index(drop=True)


def _estimates(study: PaperStudy, level: float = LEVEL) -> Table:
    printed = published.estimates()
    rows, numbers = [], []
    for (ticker, year), fit in study.fits.items():
        for name in CLAIMS:
            theirs = printed.loc[ticker, year, name]
            row = {"Stock": f"{ticker}, {year}", "Parameter": fit.model.describe(name).symbol}
            row["Estimate"] = f"{fit.params[name]:.3f}"
            row["Published"] = f"{theirs['estimate']:.3f}"
            exact = {"stock": row["Stock"], "parameter": name, "estimate": fit.params[name]}
            try:
                ours = [fit.interval(name, level, method=each) for each in words.METHODS]
            except FitError as error:
                row["Problem"] = str(error)
            else:
                row = row | interval_cells(*ours) | {"Estimate": row["Estimate"]}
                exact |= interval_numbers(*ours)
            ends = f"{theirs['fmb_lower']:.3f} to {theirs['fmb_upper']:.3f}"
            rows.append(row | {"Published FMB 95% slice": ends})
            numbers.append(exact | dict(theirs.add_prefix("published_")))
    return Table("The paper's study, beside its published figures", rows, pd.DataFrame(numbers))


def _claims(study: PaperStudy, level: float = LEVEL) -> Table:
    rows, numbers = [], []
    for (name, year), curve in study.claims.items():
        row = Row.of("", curve, level)
        interval, pvalue = row.intervals[0], float(curve.pvalue(0))
        rows.append(
            {
                "Claim": f"{ACD().describe(name).symbol} was {CLAIMS[name]} than in {year}",
                "Stocks": str(len(curve.stocks)),
                "Median difference": words.number(row.centre, words.scale_of(interval)),
                f"FMB {words.percent(level)}": clear_span(interval),
                "p-value": words.pvalue(pvalue).removeprefix("= "),
                "Does it hold?": _verdict(name, curve, level).capitalize(),
            }
        )
        exact = {"against": year, "stocks": len(curve.stocks)} | interval_numbers(*row.intervals)
        numbers.append(exact | {"centre": row.centre, "pvalue": pvalue})
    subjects = dict.fromkeys(each for curve in study.claims.values() for each in curve.subjects)
    # The claims are tested under other settings than the estimates are made with.
    own = facts.facts_about(list(subjects))
    own["centre"] = "each difference is the middle of its confidence curve"
    return Table(f"The paper's claims about {CRISIS}, tested", rows, pd.DataFrame(numbers), own)


def _verdict(parameter: str, curve: ChangeCurve, level: float) -> str:
    if 0 in curve.interval(level):
        return UNDECIDED
    return "yes" if (curve.median > 0) == (CLAIMS[parameter] == "larger") else "no"


def _headline(study: PaperStudy, level: float = LEVEL) -> str:
    if not study.claims:
        return f"The paper's claims need a stock that has {CRISIS} and another of its years."
    stocks = list(dict.fromkeys(name for each in study.claims.values() for name in each.stocks))
    whose = f"For {stocks[0]} alone" if len(stocks) == 1 else f"Across {len(stocks)} stocks"
    sentences: list[str] = []
    for name, claim in CLAIMS.items():
        verdicts = {
            year: _verdict(name, curve, level)
            for (own, year), curve in study.claims.items()
            if own == name
        }
        if not verdicts:
            continue
        symbol = ACD().describe(name).symbol
        first = f"{whose}, was {symbol} {claim} in {CRISIS}, as the paper says?"
        question = f"Was {symbol} {claim}?" if sentences else first
        answer = "; ".join(f"against {year}, {each}" for year, each in verdicts.items())
        if set(verdicts.values()) == {UNDECIDED}:
            answer = UNDECIDED
        sentences.append(f"{question} {answer[0].upper()}{answer[1:]}.")
    return " ".join(sentences)


def _agreement(study: PaperStudy) -> str:
    printed = published.estimates()["estimate"]
    distance = max(
        abs(fit.params[name] - printed[*key, name])
        for key, fit in study.fits.items()
        for name in CLAIMS
    )
    return (
        f"With data for {len(study.fits)} of the paper's {len(study.fits) + len(study.missing)} "
        f"stock-years, our estimates differ from the published ones by at most {distance:.3f}."
    )


def _warnings(study: PaperStudy, level: float = LEVEL) -> str:
    return " ".join(dict.fromkeys(_rows(study, name, level).warnings for name in CLAIMS)).strip()


FORMS = (
    Forms(
        PaperStudy,
        "the paper's study",
        charts={"forest": _forest},
        tables={"estimates": _estimates, "claims": _claims},
        sentences={"headline": _headline, "agreement": _agreement, "warnings": _warnings},
    ),
)
