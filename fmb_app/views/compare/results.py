"""Results for many stocks or periods, where one that fails must not stop the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_app.ui import caveats, data_faults, display, problems, waiting
from fmb_core.present.comparisons.forest import Row
from fmb_core.present.text import words
from fmb_core.present.text.extremes import WARNING_SIGN


@dataclass(frozen=True, eq=False)
class Result:
    """A curve, its row in a chart, and the selections that it rests on."""

    curve: fmb.Curve
    row: Row
    selections: Sequence[Selection]


@dataclass(frozen=True, eq=False)
class Results:
    """The results that there are, and the errors that prevented the others, by label."""

    found: dict[str, Result]
    errors: dict[str, fmb.FMBError]
    asked: list[Selection]

    @property
    def rows(self) -> list[Row]:
        """The rows of a chart."""
        return [each.row for each in self.found.values()]

    @property
    def selections(self) -> list[Selection]:
        """The selections behind the results, each once."""
        return list(dict.fromkeys(s for each in self.found.values() for s in each.selections))

    @property
    def tuned(self) -> bool:
        """Whether every result is about the long run."""
        return all(each.tuning.state == "ready" for each in self.selections)

    def beside_headline(self, view_stock: str) -> None:
        """Show the faults of the series, and where their tuning stands."""
        data_faults.beside_headline(self.asked)
        # The router has already spoken for the sidebar's stock.
        waiting.calibration_notice(*(each for each in self.selections if each.stock != view_stock))

    def small_print(self) -> None:
        """Give the reason for each failure, the warnings, and where the data come from."""
        failed: dict[str, list[str]] = {}
        for label, error in self.errors.items():
            reason = str(error)
            if isinstance(error, fmb.AmbiguousFileError):
                reason = f"{error.question} Choose this file in the sidebar and answer on Data."
            failed.setdefault(reason, []).append(label)
        for reason, labels in failed.items():
            display.caution(f"{display.some(labels, '; ')}: {reason}")
        if any(isinstance(error, fmb.YahooError) for error in self.errors.values()):
            problems.retry_button("retry_compare")
        if warned := [f"{row.label}: {row.warnings}" for row in self.rows if row.warnings]:
            display.note(f"{WARNING_SIGN} {display.some(warned, '; ')}. Curves explains each.")
        if self.found:
            display.origins(self.selections)


def computed(
    wanted: Mapping[str, Sequence[Selection]], curve_of: Callable[..., fmb.Curve], level: float
) -> Results:
    """Call `curve_of` on the selections behind each label, behind a progress bar."""
    results = Results({}, {}, [each for selections in wanted.values() for each in selections])
    with display.progress("Fitting") as report:
        for done, (label, selections) in enumerate(wanted.items(), start=1):
            try:
                curve = curve_of(*selections)
                row = Row.of(label, curve, level, warnings=_warnings(selections, curve.parameter))
                results.found[label] = Result(curve, row, selections)
            except fmb.FMBError as error:
                results.errors[label] = error
            report(done, len(wanted))
    return results


def _warnings(selections: Sequence[Selection], parameter: str) -> str:
    """Name the warnings that touch the parameter. Faults of the series are shown apart."""
    touching = (
        warning
        for each in selections
        for warning in caveats.of_the_fit(each)
        if each.model.is_touched(parameter, warning)
    )
    return words.warning_labels(list({each.code: each for each in touching}.values()))
