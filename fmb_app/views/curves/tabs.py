"""What follows the main chart on Curves."""

import pandas as pd

import fmb_core as fmb
from fmb_app.state.selection import Selection, View
from fmb_app.ui import display
from fmb_app.views.curves import reading
from fmb_core.inference.transformed import TransformedCurve
from fmb_core.present import series, words
from fmb_core.present.tables import Table, parameter_table


def hypothesis(curves: list[fmb.Curve], name: str, value: float) -> None:
    """Show the one- and two-sided p-values of a hypothesised value."""
    rows, numbers = [], []
    for alternative, claim in reading.claims(name, value).items():
        sides = "two-sided" if alternative == "two-sided" else "one-sided"
        row = {"Null hypothesis": f"{claim} ({sides})"}
        for curve in curves:
            row[words.method_of(curve)] = reading.pvalue(curve, value, alternative)
            pvalue = float(curve.pvalue(value, alternative))
            numbers.append((value, alternative, curve.method, pvalue))
        rows.append(row)
    display.code(
        f"pvalue = curve.pvalue({value!r})",
        "for each in (curve, curve.gaussian):",
        "    for alternative in ('two-sided', 'greater', 'less'):",
        f"        print(each.method, alternative, each.pvalue({value!r}, alternative))",
    )
    columns = ["value", "alternative", "method", "pvalue"]
    title = f"Tests of a hypothesised value of {name}"
    display.table(Table(title, rows, pd.DataFrame(numbers, columns=columns)))


def all_parameters(view: View) -> None:
    """Show every parameter's estimate and intervals."""
    selection, fit = view.selection, view.selection.fit
    table = parameter_table(fit, view.level, selection.source.unit, half_life=True)
    display.table(table, code=f"fit.summary({view.level})")
    for name in fit.model.transformed_targets:
        display.code(f"print(fit.interval({name!r}, {view.level}))")
    if view.presenter:
        return
    search = fit.convergence
    display.note(
        "The width ratio is FMB over Gaussian. "
        f"{search.converged} of {words.count(search.starts, 'start')} converged, "
        f"{search.agreeing} to this estimate. Bandwidth {fit.bandwidth:.3g}; "
        f"{fit.settings.replicates:,} replicates of {fit.draws:,} draws; "
        f"seed {fit.settings.seed}."
    )


def fitted_volume(selection: Selection) -> None:
    """Show the volume with its fitted mean."""
    has_mean = selection.model.has_conditional_mean
    means = {"Fitted mean": selection.fit.conditional_mean()} if has_mean else {}
    title = "Volume and its fitted mean" if has_mean else "Volume"
    chart = series.with_means(title, selection.series, selection.source.unit, means)
    display.chart(chart, code="fmb.plot(fit, form='means')")


def point_estimates(curves: list[fmb.Curve]) -> None:
    """Show the median, mean and mode of each confidence distribution."""
    numbers = pd.DataFrame(
        [(each.method, each.estimate, each.median, each.mean, each.mode) for each in curves],
        columns=["method", "estimate", "median", "mean", "mode"],
    )
    is_half_life = isinstance(curves[0], TransformedCurve)
    if is_half_life:
        numbers = numbers.drop(columns="mean").assign(median=[c.quantile(0.5) for c in curves])
    scale = None if is_half_life else words.scale_of(curves[1].interval())
    rows = [
        {"Method": words.METHODS[row.pop("method")]}
        | {name.title(): words.number(value, scale, 3) for name, value in row.items()}
        for row in numbers.to_dict("records")
    ]
    centres = "each.quantile(0.5), " + "each.mean, " * (not is_half_life) + "each.mode"
    display.code("for each in (curve, curve.gaussian):", f"    print(each.method, {centres})")
    symbol = curves[0].quantity.symbol if curves[0].quantity else curves[0].parameter
    display.table(Table(f"Centres of the confidence distribution of {symbol}", rows, numbers))
    if is_half_life:
        display.note(
            "A half-life has no useful mean: any confidence that the persistence reaches 1 makes "
            "it infinite."
        )
    elif curves[0].mass_beyond > 0.005:
        display.note(
            f"{curves[0].mass_beyond:.1%} of FMB's confidence lies beyond where the curve could "
            "be computed. The mean counts it at the last computed values."
        )
