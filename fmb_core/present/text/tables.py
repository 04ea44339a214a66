"""Tables for reading, in which every cell is text."""

import html
import math
from dataclasses import dataclass, field

import pandas as pd

from fmb_core.errors import FitError
from fmb_core.inference.curves.interval import Interval, interval_numbers, width_ratio
from fmb_core.inference.fit import Fit
from fmb_core.present.text import words
from fmb_core.present.text.captioned import Captioned
from fmb_core.printing import printable

LONG_CELL = 40


@dataclass(eq=False, repr=False)
class Table(Captioned):
    """Rows of formatted text, and optionally the unrounded `numbers` for the CSV."""

    title: str
    rows: list[dict[str, str]]
    numbers: pd.DataFrame | None = None
    facts: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        body = self.cells.to_string(index=False) if self.rows else "(no rows)"
        return printable("\n".join(filter(None, [self.title, body, self.caption, self.notes])))

    def _repr_html_(self) -> str:
        return in_notebook(
            f"<p><strong>{html.escape(self.title)}</strong></p>{to_html(self)}"
            f"<p><small>{html.escape(self.caption)} {html.escape(self.notes)}</small></p>"
        )

    @property
    def cells(self) -> pd.DataFrame:
        """The text, with blanks where a row lacks a column."""
        return pd.DataFrame(self.rows).fillna("")

    @property
    def exact(self) -> pd.DataFrame:
        """What the CSV holds."""
        return self.cells if self.numbers is None else self.numbers


def to_html(table: Table) -> str:
    """Return the table as HTML in which every cell is text."""
    columns = list(dict.fromkeys(name for row in table.rows for name in row))
    head = "".join(f'<th scope="col">{html.escape(name)}</th>' for name in columns)
    body = "".join(
        "<tr>" + "".join(_cell(name, row.get(name, "")) for name in columns) + "</tr>"
        for row in table.rows
    )
    return (
        f'<div class="fmb-table" tabindex="0" role="region" '
        f'aria-label="{html.escape(table.title)}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def in_notebook(markup: str) -> str:
    """Wrap HTML so that MathJax 2 and 3 do not read a name's dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


def _cell(heading: str, text: str) -> str:
    length = "long" if len(text) > LONG_CELL else "short"
    return f'<td class="{length}" data-heading="{html.escape(heading)}">{html.escape(text)}</td>'


def interval_cells(fmb_interval: Interval, gaussian: Interval) -> dict[str, str]:
    """Return the table cells that set an FMB interval beside the Gaussian one."""
    suffix = " slice" if fmb_interval.kind == "slice" else ""
    level = words.percent(fmb_interval.level)
    ratio = width_ratio(fmb_interval, gaussian)
    at_least = "≥ " if fmb_interval.lower_open or fmb_interval.upper_open else ""
    return {
        "Estimate": words.number(fmb_interval.estimate, words.scale_of(fmb_interval), 3),
        f"FMB {level}{suffix}": words.span(fmb_interval),
        f"Gaussian {level}{suffix}": words.span(gaussian, scale=words.scale_of(fmb_interval)),
        "Width ratio": f"{at_least}{ratio:.2f}" if math.isfinite(ratio) else words.number(ratio),
    }


def parameter_table(
    fit: Fit, level: float, data_unit: str = "", *, half_life: bool = False
) -> Table:
    """Return every target's estimate, intervals and standard error, or why it has no interval."""
    rows, numbers, errors = [], [], fit.standard_errors.to_dict()
    model, time_unit = fit.model, words.time_unit(fit.index)
    for name in words.parameter_labels(model, half_life=half_life):
        row = {"Parameter": words.axis_title(model.describe(name), data_unit, time_unit)}
        try:
            pair = [fit.interval(name, level, method=method) for method in words.METHODS]
        except FitError as error:
            estimate = words.number(_estimate(fit, name), digits=3)
            rows.append(row | {"Estimate": estimate, "Problem": str(error)})
            continue
        standard_error = errors.get(name, math.nan)
        error_text = words.number(standard_error, words.scale_of(pair[0]), 3)
        exact = interval_numbers(*pair) | {"standard_error": standard_error}
        if fit.calibrated:
            # A tuned curve corrects the estimate's bias, so it can peak elsewhere.
            exact["centre"] = centre = float(fit.curve(name).quantile(0.5))
            row["Tuned centre"] = words.number(centre, words.scale_of(pair[0]), 3)
        rows.append(row | interval_cells(*pair) | {"Standard error": error_text})
        numbers.append(exact)
    if half_life and fit.halving_time and model.describe("half_life").meaning != "half-life":
        label, time = f"Time in which a surprise halves ({time_unit})", fit.halving_time
        rows.append({"Parameter": label, "Estimate": words.number(time, digits=3)})
        numbers.append({"parameter": "halving_time", "estimate": time})
    return Table("Estimates and confidence intervals", rows, pd.DataFrame(numbers))


def _estimate(fit: Fit, name: str) -> float:
    if transform := fit.model.transformed_targets.get(name):
        return float(transform(_estimate(fit, transform.target)))
    return float(fit.model.targets[name] @ fit.params)
