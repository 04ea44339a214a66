"""Python that reproduces the numbers on screen. Users' text enters it only through `repr`."""

import fmb_core as fmb
from fmb_app.state.selection import Selection, period_dates

IMPORT = f"import fmb_core as fmb  # made with version {fmb.__version__}"


def script(selection: Selection, *lines: str) -> str:
    """Return a script that fits the selection as `fit`, then runs `lines`."""
    return "\n".join(
        [
            *preamble(selection),
            f"series = {series(selection)}",
            "fit = fmb.fit(series, model, settings)",
            *lines,
        ]
    )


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


def series(selection: Selection) -> str:
    """Return an expression for the selection's observations. Files are read by bare name."""
    code, dates = selection.source.loader, period_dates(selection.period)
    if dates:
        code += f".loc[{dates[0].isoformat()!r}:{dates[1].isoformat()!r}]"
    if selection.drop_zeros:
        code += ".loc[lambda volume: volume != 0]"
    return code + (" / 1e6" if selection.source.divisor > 1 else "")
