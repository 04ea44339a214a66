"""What follows the main chart on Curves."""

import pandas as pd

import fmb_core as fmb
from fmb_app.state.selection import Selection, View
from fmb_app.ui import display
from fmb_core.inference.curve import Alternative
from fmb_core.present import series, words
from fmb_core.present.tables import Table, parameter_table

OPEN_REASONS = {
    "edge": "the model cannot be fitted beyond",
    "limit": "nothing was rejected as far as the search went, up to",
}


def irregularities(curve: fmb.Curve, interval: fmb.Interval, model: fmb.Model) -> None:
    """Explain open ends, other pieces and inadmissible ends, where there are any."""
    scale, notes = words.scale_of(interval), []
    for end, value, status in (
        ("lower", interval.lower, interval.lower_status),
        ("upper", interval.upper, interval.upper_status),
    ):
        if status in OPEN_REASONS:
            notes.append(
                f"The {end} end is open: {OPEN_REASONS[status]} {words.number(value, scale)}."
            )
    pieces = curve.other_pieces(interval.level)
    if pieces:
        ends = [[words.number(end, scale) for end in piece] for piece in pieces[:3]]
        listed = " and ".join(f"values near {a}" if a == b else f"{a} to {b}" for a, b in ends)
        notes.append(
            f"Far from the estimate the statistic falls again, and would also accept {listed}. "
            "The interval is the connected piece around the estimate; the raw curve is dotted."
        )
    low, high = model.admissible_range(curve.parameter)
    if -float("inf") < interval.lower < low or float("inf") > interval.upper > high:
        notes.append(
            f"The interval reaches into the grey zone, outside the admissible set "
            f"({model.admissible_set}). It is not clipped."
        )
    if notes:
        display.note(" ".join(notes))


def hypothesis(curves: list[fmb.Curve], symbol: str, value: float) -> None:
    """Show the one- and two-sided p-values of a hypothesised value."""
    shown = f"{value:g}".replace("-", "−")
    claims: dict[Alternative, str] = {
        "two-sided": f"{symbol} = {shown} (two-sided)",
        "greater": f"{symbol} ≤ {shown} (one-sided)",
        "less": f"{symbol} ≥ {shown} (one-sided)",
    }
    rows, numbers = [], []
    for alternative, claim in claims.items():
        row = {"Null hypothesis": claim}
        for curve in curves:
            pvalue = float(curve.pvalue(value, alternative))
            beyond = not curve.values[0] <= value <= curve.values[-1] and pvalue < 0.5
            row[words.method_of(curve)] = "p " + words.pvalue(pvalue, bound=beyond)
            numbers.append((value, alternative, curve.method, pvalue))
        rows.append(row)
    columns = ["value", "alternative", "method", "pvalue"]
    display.table(
        Table("Tests of the hypothesised value", rows, pd.DataFrame(numbers, columns=columns))
    )


def all_parameters(view: View) -> None:
    """Show every parameter's estimate and intervals."""
    selection, fit = view.selection, view.selection.fit
    display.table(parameter_table(fit, view.level, selection.source.unit))
    search = fit.convergence
    display.note(
        "The width ratio is FMB over Gaussian. "
        f"{search.converged} of {words.count(search.starts, 'start')} converged, "
        f"{search.agreeing} to this estimate. Bandwidth {fit.bandwidth:.3g}; "
        f"{fit.settings.replicates:,} replicates of {fit.engine.draws:,} draws; "
        f"seed {fit.settings.seed}."
    )


def fitted_volume(selection: Selection) -> None:
    """Show the volume with its fitted mean."""
    has_mean = selection.model.has_conditional_mean
    means = {"Fitted mean": selection.fit.conditional_mean()} if has_mean else {}
    title = "Volume and its fitted mean" if has_mean else "Volume"
    display.chart(series.with_means(title, selection.series, selection.source.unit, means))


def point_estimates(curves: list[fmb.Curve]) -> None:
    """Show the median, mean and mode of each confidence distribution."""
    numbers = pd.DataFrame(
        [(each.method, each.estimate, each.median, each.mean, each.mode) for each in curves],
        columns=["method", "estimate", "median", "mean", "mode"],
    )
    scale = words.scale_of(curves[1].interval())
    rows = [
        {"Method": words.METHODS[row.pop("method")]}
        | {name.title(): words.number(value, scale, 3) for name, value in row.items()}
        for row in numbers.to_dict("records")
    ]
    display.table(Table("Centres of the confidence distribution", rows, numbers))
    if curves[0].mass_beyond > 0.005:
        display.note(
            f"{curves[0].mass_beyond:.1%} of FMB's confidence lies beyond where the curve could "
            "be computed. The mean counts it at the last computed values."
        )
