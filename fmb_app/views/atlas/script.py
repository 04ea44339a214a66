"""The Python script that reproduces the Atlas's numbers."""

from collections.abc import Sequence

from fmb_app.export import script
from fmb_app.state import sources
from fmb_app.state.selection import Selection, View
from fmb_app.views.atlas.grid import FALSE_DISCOVERY_RATE
from fmb_core.analysis import common_scale


def atlas_script(view: View, stocks: Sequence[Selection], parameter: str) -> str:
    """Return a script that ends with `intervals`, `pvalues` and the changes that `stand`."""
    model, settings = view.selection.model, view.selection.settings
    shifts = common_scale.shifts_with_units(model, parameter)
    divides = model.describe(parameter).unit == "data"
    interval = f"fit.interval({parameter!r}, {view.level})"
    exact = "fmb.fit(series, model, settings.replace(approximation='exact'))"
    first, *others = script.preamble(view.selection)
    lines = [
        first,
        "from fmb_core.analysis.changes import change_pvalue, discoveries",
        *["from fmb_core.analysis.common_scale import divided"] * divides,
        *others,
        "histories = {",
        *(f"    {sources.short_name(each.stock)!r}: {script.history(each)}," for each in stocks),
        "}",
        "intervals, pvalues = {}, {}",
        "for name, history in histories.items():",
        *["    history = history / history.abs().mean()"] * shifts,
        "    fits = {}",
        "    for year, series in history.groupby(history.index.year):",
        "        try:",
        "            fits[year] = fit = fmb.fit(series, model, settings)",
        "            intervals[name, year] = "
        + (f"divided({interval}, history.abs().mean())" if divides else interval),
        *[f"            fits[year] = fit = {exact}"] * (settings.approximation != "exact"),
        "            if year - 1 in fits:",
        f"                pvalues[name, year] = change_pvalue(fits[year - 1], fit, {parameter!r})",
        "            print(name, year, intervals[name, year])",
        "        except fmb.FMBError as error:",
        "            print(name, year, error)",
        f"rejected = discoveries(list(pvalues.values()), rate={FALSE_DISCOVERY_RATE})",
        "stand = [change for change, stands in zip(pvalues, rejected) if stands]",
        "print('Changes that stand:', stand)",
    ]
    return "\n".join(lines)
