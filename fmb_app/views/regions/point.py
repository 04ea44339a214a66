"""The point that was clicked or typed, and its tests."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import controls, display
from fmb_app.views.regions import captions, work
from fmb_core.present import series, words
from fmb_core.present.tables import Table


def put(point: Mapping[str, float]) -> None:
    """Make this the tested point, and open its tab."""
    link.put("point", ", ".join(f"{value:.6g}" for value in point.values()))
    link.put("regions_tab", None)


def tested(fit: fmb.Fit) -> tuple[dict[str, float], float] | None:
    """Return the link's point and its p-value, if it has one that can be tested."""
    try:
        point = _parse(link.get("point", str, ""), fit.model)
        return point, fit.pvalue(point)
    except fmb.FMBError:
        # The tab that holds the box says what is wrong with it.
        return None


def show(view: View) -> None:
    """Test the point, and draw the conditional mean that it implies."""
    selection, fit, model = view.selection, view.selection.fit, view.selection.model
    symbols = [model.describe(name).symbol for name in model.parameters]
    text = controls.text(
        "point",
        f"Point to test: {', '.join(symbols)}",
        help="Click the chart, or type a value for each parameter with commas between.",
        placeholder=", ".join(f"{value:.3g}" for value in fit.params),
        width=max(340, 80 * len(symbols)),
    )
    if not text:
        return
    tests: dict[Literal["fmb", "chi2", "gaussian"], str] = {
        "fmb": "FMB, tuned for the long run" if fit.calibrated else "FMB: Q against its replicates",
        "chi2": "Q against χ²",
        "gaussian": "Gaussian: Wald against χ²",
    }
    try:
        point = _parse(text, model)
        pvalues = {title: fit.pvalue(point, method=method) for method, title in tests.items()}
    except fmb.FMBError as error:
        # A click or a change of model can lead here, so it is no fault of the user's.
        display.caution(str(error))
        return
    pvalue = pvalues[tests["fmb"]]
    display.sentence(
        f"{captions.assignments(dict(zip(symbols, point.values(), strict=True)))} has a joint "
        f"p-value {words.pvalue(pvalue).removeprefix('= ')}, so it lies "
        f"{'inside' if pvalue > 1 - view.level else 'outside'} the {words.percent(view.level)} set."
    )
    pvalues |= _block_pvalue(view, point)
    rows = [{"Test": name, "Joint p-value": "p " + words.pvalue(p)} for name, p in pvalues.items()]
    display.table(
        Table("Joint tests", rows, pd.DataFrame(pvalues.items(), columns=["test", "pvalue"]))
    )
    if model.has_conditional_mean:
        means = {
            "Mean at the estimate": fit.conditional_mean(),
            "Mean at this point": fit.conditional_mean(point),
        }
        title = "The conditional mean that the point implies"
        display.chart(series.with_means(title, selection.series, selection.source.unit, means))


def _parse(text: str, model: fmb.Model) -> dict[str, float]:
    values = controls.numbers(text)
    if len(values) != len(model.parameters):
        raise fmb.SettingsError(
            f"This model has {len(model.parameters)} parameters, and the point has "
            f"{words.count(len(values), 'value')}. Give one for each, or click the chart."
        )
    return dict(zip(model.parameters, values, strict=True))


def _block_pvalue(view: View, point: Mapping[str, float]) -> dict[str, float]:
    too_long, refits = (
        len(view.selection.series) > work.LONGEST_FOR_BLOCKS,
        work.block_refits(view.level),
    )
    wanted = controls.toggle(
        "blocks",
        "Add the block bootstrap",
        disabled=too_long,
        help=f"The paper's slow rival: {refits} refits, for at most "
        f"{work.LONGEST_FOR_BLOCKS:,} observations.",
    )
    if too_long or not wanted:
        return {}
    result = work.block_bootstrap(view.selection, view.level)
    name = f"Wald against {refits} block-bootstrap refits ({result.failed} failed)"
    return {name: result.pvalue(point)}
