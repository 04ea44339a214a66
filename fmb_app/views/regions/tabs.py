"""What surrounds the main chart on Regions."""

from collections.abc import Mapping
from itertools import chain, combinations, repeat
from typing import Literal

import numpy as np
import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.state.cache import MEGABYTE
from fmb_app.state.selection import Selection, View
from fmb_app.ui import controls, display
from fmb_app.views.regions import joint
from fmb_app.views.regions.charts import slices_over_profile
from fmb_core.inference.region import RegionKind
from fmb_core.present import series, words
from fmb_core.present.tables import Table
from fmb_core.settings import Approximation

Pair = tuple[str, str]

# In standard errors of the parameter that is held.
SLICE_OFFSETS = np.linspace(-3.5, 3.5, 25)
BLOCK_REPLICATES = 199
LONGEST_FOR_BLOCKS = 2000


def region(
    selection: Selection,
    pair: Pair,
    level: float,
    *,
    offsets: tuple[float, ...] = (),
    kind: RegionKind = "slice",
    approximation: Approximation | None = None,
) -> fmb.Region:
    """Return a cached region, with the other parameters `offsets` standard errors off centre."""
    highest = max(level, 0.99)

    def compute() -> fmb.Region:
        held = held_values(selection.fit, pair, offsets) if kind == "slice" else None
        return selection.fit.region(
            *pair, kind=kind, held=held, approximation=approximation, level=highest
        )

    return selection.remember((pair, highest, offsets, kind, approximation), compute, MEGABYTE // 4)


def held_values(fit: fmb.Fit, pair: Pair, offsets: tuple[float, ...]) -> dict[str, float]:
    """Return the value of each parameter off the axes. Those without an offset stay put."""
    others = [name for name in fit.model.parameters if name not in pair]
    params, errors = fit.params, fit.standard_errors
    return {
        name: float(params[name] + offset * errors[name])
        for name, offset in zip(others, chain(offsets, repeat(0.0)), strict=False)
    }


def headline(shown: fmb.Region, level: float, model: fmb.Model) -> str:
    """Return the sentence that reads a slice."""
    contour = shown.contour(level)
    held = _listed({model.describe(name).symbol: value for name, value in shown.held.items()})
    opening = f"At {words.percent(level)}" + (f", with {held}" if held else "")
    if contour.empty:
        return f"{opening}, every pair of values is rejected: this slice misses the region."
    ranges = [
        f"{model.describe(name).symbol} from {words.number(ends.min(), np.ptp(ends))} to "
        f"{words.number(ends.max(), np.ptp(ends))}"
        for name, ends in zip(shown.parameters, contour.points.T, strict=True)
    ]
    trend = "falls" if shown.gaussian.covariance[0, 1] < 0 else "rises"
    return (
        f"{opening}, plausible pairs reach {ranges[0]} and {ranges[1]}"
        f"{' or further' if contour.open else ''}. One {trend} as the other rises."
    )


def irregularities(contour: fmb.Contour, model: fmb.Model) -> None:
    """Explain the grey zone, open edges and other pieces."""
    notes = ["Click a point to test it."]
    ranges = [model.admissible_range(name) for name in model.parameters]
    if model.has_stationarity_boundary or np.isfinite(ranges).any():
        notes.append(f"Grey areas lie outside the admissible set ({model.admissible_set}).")
    if contour.open:
        notes.append("Crosses mark where the region runs into values that cannot be computed.")
    if contour.other_pieces:
        notes.append(
            f"Far from the estimate the statistic falls again and accepts "
            f"{words.count(len(contour.other_pieces), 'separate piece')}, drawn dotted; zoom out "
            "to see any outside this view. The region is the piece around the estimate."
        )
    display.note(" ".join(notes))


def tested_point(view: View) -> None:
    """Test the point that was clicked or typed, and draw the conditional mean that it implies."""
    selection, fit, names = view.selection, view.selection.fit, view.selection.model.parameters
    symbols = [selection.model.describe(name).symbol for name in names]
    text = controls.text(
        "point",
        f"Point to test: {', '.join(symbols)}",
        help="Click the chart, or type a value for each parameter with commas between.",
        placeholder=", ".join(f"{value:.3g}" for value in fit.params),
        width=340,
    )
    if not text:
        return
    point = parse_point(text, selection.model)
    tests: dict[Literal["fmb", "chi2", "gaussian"], str] = {
        "fmb": "FMB: Q against its replicates",
        "chi2": "Q against χ²",
        "gaussian": "Gaussian: Wald against χ²",
    }
    pvalues = {title: fit.pvalue(point, method=method) for method, title in tests.items()}
    pvalue = pvalues[tests["fmb"]]
    display.sentence(
        f"{_listed(dict(zip(symbols, point.values(), strict=True)))} has a joint p-value "
        f"{words.pvalue(pvalue).removeprefix('= ')}, so it lies "
        f"{'inside' if pvalue > 1 - view.level else 'outside'} the {words.percent(view.level)} set."
    )
    pvalues |= _block_pvalue(selection, point)
    rows = [{"Test": name, "Joint p-value": "p " + words.pvalue(p)} for name, p in pvalues.items()]
    display.table(
        Table("Joint tests", rows, pd.DataFrame(pvalues.items(), columns=["test", "pvalue"]))
    )
    if selection.model.has_conditional_mean:
        means = {
            "Mean at the estimate": fit.conditional_mean(),
            "Mean at this point": fit.conditional_mean(point),
        }
        title = "The conditional mean that the point implies"
        display.chart(series.with_means(title, selection.series, selection.source.unit, means))


def parse_point(text: str, model: fmb.Model) -> dict[str, float]:
    """Read a value for each parameter."""
    values = controls.numbers(text)
    if len(values) != len(model.parameters):
        raise fmb.SettingsError(
            f"This model has {len(model.parameters)} parameters, and the point has {len(values)} "
            "values. Give one for each, or click the chart."
        )
    return dict(zip(model.parameters, values, strict=True))


def slice_and_profile(view: View, pair: Pair) -> None:
    """Move a slice through the third parameter, over the profile region."""
    selection = view.selection
    _require_three(selection.model)
    with display.progress("Cutting slices") as report:
        slices = []
        for offset in SLICE_OFFSETS:
            slices.append(region(selection, pair, view.level, offsets=(float(offset),)))
            report(len(slices), len(SLICE_OFFSETS) + 1)
        profile = region(selection, pair, view.level, kind="profile")
    third = selection.model.describe(next(iter(slices[0].held))).symbol
    display.sentence(
        f"A slice fixes {third}; the profile lets it take any value, so it is the shadow of all "
        "slices."
    )
    display.chart(slices_over_profile(selection, profile, slices, view.level))
    if profile.contour(view.level).open:
        display.note(
            "The profile runs into values that cannot be computed (crosses): far from the "
            "estimate Q grows too slowly to reject them. A lower level or a longer period "
            "may close it."
        )


def all_pairs(view: View) -> None:
    """Show every pair in a matrix."""
    kinds: dict[RegionKind, str] = {"slice": "Slices", "profile": "Profiles"}
    kind = controls.switch(
        "matrix", "Regions", kinds, help="Hold the other parameters, or free them."
    )
    pairs, found = list(combinations(view.selection.model.parameters, 2)), {}
    with display.progress("Computing regions") as report:
        for pair in pairs:
            found[pair] = region(view.selection, pair, view.level, kind=kind)
            report(len(found), len(pairs))
    display.chart(joint.matrix(view.selection, found, view.level))
    model = view.selection.model
    in_units = [
        each.symbol for each in map(model.describe, model.parameters) if each.unit == "data"
    ]
    display.note(
        "The diagonal shows each parameter's confidence curve, with p-values from 0 to 1."
        + "".join(f" {symbol} is in {view.selection.source.unit}." for symbol in in_units)
    )


def three_dimensions(view: View) -> None:
    """Show the joint region as a solid."""
    selection = view.selection
    _require_three(selection.model)
    with st.spinner("Tracing the surface…"):
        surface = selection.remember(
            ("surface", view.level), lambda: selection.fit.surface(view.level)
        )
    display.chart(joint.solid(selection, surface))
    display.note(
        "Drag to turn it: the region is a thin sheet. The surface is where each ray from the "
        "estimate first leaves the region; crosses mark rays that never do."
    )


def _block_pvalue(selection: Selection, point: Mapping[str, float]) -> dict[str, float]:
    too_long = len(selection.series) > LONGEST_FOR_BLOCKS
    if (
        not controls.toggle(
            "blocks",
            "Add the block bootstrap",
            disabled=too_long,
            help=f"The paper's slow rival: {BLOCK_REPLICATES} refits, for at most "
            f"{LONGEST_FOR_BLOCKS:,} observations.",
        )
        or too_long
    ):
        return {}
    with display.progress("Refitting") as report:
        result = selection.remember(
            "blocks",
            lambda: fmb.block_bootstrap(
                selection.fit, replicates=BLOCK_REPLICATES, progress=report
            ),
            4 * MEGABYTE,
        )
    name = f"Wald against {BLOCK_REPLICATES} block-bootstrap refits ({result.failed} failed)"
    return {name: result.pvalue(point)}


def _require_three(model: fmb.Model) -> None:
    if len(model.parameters) != 3:
        raise fmb.SettingsError(
            "This view needs a model with three parameters. Choose ACD(1,1) under More settings."
        )


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {words.number(value, digits=3)}" for name, value in values.items())
