"""Python that reproduces the numbers on screen. Users' text enters it only through `repr`."""

from collections.abc import Hashable, Sequence

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_core.data.exchanges import NEW_YORK
from fmb_core.present.text import escape

IMPORT = f"import fmb_core as fmb  # made with version {fmb.__version__}"


def unfitted(selection: Selection) -> str:
    """Return a script that defines `model`, `settings`, `history` and `series`."""
    code = [
        *preamble(selection),
        *_explanations([selection]),
        f"history = {history(selection)}",
        f"series = history{_period(selection)}",
    ]
    return "\n".join(code)


def script(selection: Selection, *lines: str) -> str:
    """Return a script that also defines `fit`, then runs `lines`."""
    code = [unfitted(selection), "fit = fmb.fit(series, model, settings)"]
    if _is_tuned(selection):
        code += [
            f"calibration = {_calibration(selection, 'series')}",
            "fit = calibration.apply(fit)",
        ]
    return "\n".join([*code, *lines])


def fits(selections: Sequence[Selection], name: str = "fits") -> list[str]:
    """Return lines that define a dictionary of fits, by title. Periods share their tuning."""
    code, loaded = [*_explanations(selections), f"{name} = {{}}"], ""
    calibrations: dict[Hashable, str] = {}
    for each in selections:
        if history(each) != loaded:
            loaded = history(each)
            code.append(f"history = {loaded}")
        period = f"history{_period(each)}"
        fitted = f"fmb.fit({period}, model, settings)"
        if _is_tuned(each):
            key = each.tuning.key or each.title
            if key not in calibrations:
                calibrations[key] = f"calibration_{len(calibrations) + 1}"
                code.append(f"{calibrations[key]} = {_calibration(each, period)}")
            fitted = f"{calibrations[key]}.apply({fitted})"
        code.append(f"{name}[{each.title!r}] = {fitted}")
    return code


def figure_lines(expression: str, title: str, name: str = "figure") -> list[str]:
    """Return lines that make a figure and, when the script is run as a file, save it."""
    return [
        f"{name} = {expression}",
        'if __name__ == "__main__":',
        f"    save({name}, {title!r}, {escape.file_stem(title) + '.html'!r})",
    ]


def finished(code: str, caption: str) -> str:
    """Give a page's script the function that its `figure_lines` call."""
    if "\n    save(" not in code:
        return f"{code}\n"
    saving = [
        f"CAPTION = {caption!r}",
        "",
        "",
        "def save(figure, title, name):",
        "    fmb.add_caption(figure, title, CAPTION).write_html(name)",
        "    print('Saved', name)",
        "",
    ]
    imports, _, rest = code.partition("\n\n")
    return "\n".join([imports, "", *saving, "", rest, ""])


def preamble(selection: Selection) -> list[str]:
    """Return the import, and the lines that define `model` and `settings`."""
    return [
        IMPORT,
        "",
        f"model = fmb.{selection.model!r}",
        f"settings = {settings_call(selection.settings, seed=selection.settings.seed)}",
    ]


def settings_call(settings: fmb.Settings, **always: object) -> str:
    """Return the call that makes these settings, naming only `always` and what was changed."""
    changed = settings.differences(fmb.Settings()) | always
    return f"fmb.Settings({', '.join(f'{name}={value!r}' for name, value in changed.items())})"


def history(selection: Selection) -> str:
    """Return an expression for the whole series as it is shown. Files are read by bare name."""
    code = selection.source.loader + ".pipe(fmb.repair)" * bool(selection.repairs)
    if selection.calendar:
        used = selection.calendar.exchange
        exchange = "" if used in (None, NEW_YORK) else f", exchange={used!r}"
        code += f".pipe(lambda volume: volume / fmb.calendar_factors(volume{exchange}))"
    if selection.drop_zeros:
        code += ".loc[lambda volume: volume != 0]"
    if selection.relative:
        return f"{code}.pipe(lambda volume: volume / volume.abs().mean())"
    return code + (".div(1e6)" if selection.source.divisor > 1 else "")


def series(selection: Selection) -> str:
    """Return an expression for the selection's observations."""
    return history(selection) + _period(selection)


def _period(selection: Selection) -> str:
    dates = selection.dates
    return f".loc[{dates[0].isoformat()!r}:{dates[1].isoformat()!r}]" if dates else ""


def _is_tuned(selection: Selection) -> bool:
    """Tell whether to tune. Work that is too much for the server is left to the script."""
    return selection.tuning.state == "ready" or selection.tuning.too_costly


def _calibration(selection: Selection, period: str) -> str:
    given = "".join(f"{name}={value}, " for name, value in selection.tuning.arguments.items())
    return f"fmb.calibrate(history, model, settings, {given}period={period})"


def _explanations(selections: Sequence[Selection]) -> list[str]:
    comments = {
        "The series has faults, which the fit's warnings describe.": any(
            each.faults for each in selections
        ),
        "Volume is calendar-adjusted. The intervals treat the factors as known.": any(
            each.adjusted for each in selections
        ),
        "FMB is tuned for the stock's long-run behaviour. This simulation takes a while.": any(
            map(_is_tuned, selections)
        ),
        "The server did not tune, so these results differ from the page's.": any(
            each.tuning.too_costly for each in selections
        ),
    }
    return [f"# {comment}" for comment, applies in comments.items() if applies]
