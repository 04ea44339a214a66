"""Many differences at once: each stock's between two periods, or between stocks in one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from fmb_core.analysis.changes import without_indices
from fmb_core.errors import FitError, FitWarning, FMBError, SettingsError
from fmb_core.inference.differences.copula import ChangeCurve, InfiniteChangeError
from fmb_core.inference.differences.difference import Fits, difference
from fmb_core.inference.fit import Fit

Pairs: TypeAlias = Mapping[str, tuple[Any, Any]]

MEDIAN = "The median"
NO_FIT = "It has no fit."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Changes(Mapping[str, ChangeCurve]):
    """The curves of several differences by their labels. A median comes last.

    Attributes
    ----------
    parameter, asked
        What was compared, and what was asked for. Where a half-life is infinite, the first is the
        persistence, which rises and falls with it.
    left_out
        Why a label has no curve.
    warnings
        By label, those of its fits that concern the parameter.
    baseline
        The stock that the others are compared with, if these are differences within one period.
    searched
        Whether the periods were picked from many, which the p-values do not allow for.
    """

    curves: Mapping[str, ChangeCurve]
    parameter: str
    asked: str
    left_out: Mapping[str, str] = field(default_factory=dict)
    warnings: Mapping[str, tuple[FitWarning, ...]] = field(default_factory=dict)
    baseline: str = ""
    searched: bool = False

    def __getitem__(self, label: str) -> ChangeCurve:
        return self.curves[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def __repr__(self) -> str:
        lines = [f"{label}: {curve!r}" for label, curve in self.items()]
        lines += [f"{label}: left out. {reason}" for label, reason in self.left_out.items()]
        return "\n".join(lines)


def compare_periods(
    before: Fits, after: Fits, parameter: str, *, searched: bool = False
) -> Changes:
    """Return each stock's change between two periods, and their median change.

    Parameters
    ----------
    before, after
        Mappings of stocks to fits, as for `difference`. An index, such as "SP500" or "^FTSE", has
        its own change, but stays out of a median of companies.
    parameter
        As for `Fit.curve`.
    searched
        Says that the periods were picked by looking at the data, as a timeline's sharpest change
        is. Sentences and captions then warn that the p-values overstate the evidence.

    Returns
    -------
    Changes
        A mapping of labels to curves, which `plot`, `table` and `sentence` take.

    Raises
    ------
    FMBError
        As for `difference`, if no stock has a change.

    Examples
    --------
    >>> stocks = {name: fmb.load_sample(name) for name in ("MSFT", "IBM")}
    >>> before = {name: fmb.fit(volume.loc["2005"]) for name, volume in stocks.items()}
    >>> after = {name: fmb.fit(volume.loc["2008"]) for name, volume in stocks.items()}
    >>> list(fmb.compare_periods(before, after, "beta1"))
    ['MSFT', 'IBM', 'Median of 2']
    """
    _require_fits(before, after)
    pairs = {str(name): (before.get(name), after.get(name)) for name in [*before, *after]}
    return replace(_finite(_with_median, pairs, parameter), searched=searched)


def compare_stocks(fits: Fits, parameter: str) -> Changes:
    """Return how each stock differs from the first, allowing for the news that they share.

    Parameters
    ----------
    fits
        A mapping of stocks to their fits in one period.
    parameter
        As for `Fit.curve`.

    Returns
    -------
    Changes
        With labels such as "IBM less MSFT". Its sentence allows for the number of tests.

    Raises
    ------
    FMBError
        As for `difference`, if no two stocks can be compared.
    """
    _require_fits(fits)
    fitted = {str(name): each for name, each in fits.items() if isinstance(each, Fit)}
    failed = {str(name): str(e or NO_FIT) for name, e in fits.items() if not isinstance(e, Fit)}
    if len(fitted) < 2:
        raise FitError(f"A difference needs two stocks with a fit. {_reasons(failed)}".strip())
    first, *others = fitted
    pairs = {f"{name} less {first}": (fitted[first], fitted[name]) for name in others}
    changes = _finite(_each, pairs, parameter)
    return replace(changes, baseline=first, left_out={**failed, **changes.left_out})


def _finite(compare: Callable[[Pairs, str], Changes], pairs: Pairs, parameter: str) -> Changes:
    """Compare a parameter or, where it is an infinite half-life, what it is a function of."""
    try:
        return compare(pairs, parameter)
    except InfiniteChangeError:
        fit = next(each for pair in pairs.values() for each in pair if isinstance(each, Fit))
        target = fit.model.transformed_targets[parameter].target
        return replace(compare(pairs, target), asked=parameter)


def _with_median(pairs: Pairs, parameter: str) -> Changes:
    changes = _each(pairs, parameter)
    members = without_indices(changes)
    if len(members) < 2:
        return changes
    before, after = ({name: pairs[name][side] for name in members} for side in (0, 1))
    try:
        median = difference(before, after, parameter)
    except InfiniteChangeError:
        raise
    except FMBError as error:
        return replace(changes, left_out={**changes.left_out, MEDIAN: str(error)})
    if not median.is_median:
        return replace(changes, left_out={**changes.left_out, MEDIAN: _reasons(median.left_out)})
    return replace(changes, curves={**changes, f"Median of {len(median.stocks)}": median})


def _each(pairs: Pairs, parameter: str) -> Changes:
    curves, errors = {}, {}
    for label, pair in pairs.items():
        try:
            curves[label] = difference(*_fitted(pair), parameter)
        except (SettingsError, InfiniteChangeError):
            raise
        except FMBError as error:
            errors[label] = error
    left_out = {label: str(error) for label, error in errors.items()}
    if not curves:
        if len(set(left_out.values())) == 1:
            raise next(iter(errors.values()))
        raise FitError(f"No stock can be compared. {_reasons(left_out)}")
    return Changes(
        curves=curves,
        parameter=parameter,
        asked=parameter,
        left_out=left_out,
        warnings={label: warnings_about(parameter, *pairs[label]) for label in curves},
    )


def warnings_about(parameter: str, *fits: Fit) -> tuple[FitWarning, ...]:
    """Return one of each kind of these fits' warnings that concern a parameter."""
    found = {
        each.code: each
        for fit in fits
        for each in fit.warnings
        if fit.model.is_touched(parameter, each)
    }
    return tuple(found.values())


def _fitted(pair: tuple[Any, Any]) -> tuple[Fit, Fit]:
    for which, each in zip(("first", "second"), pair, strict=True):
        if each is None:
            raise FitError(f"It has no fit in the {which} period.")
        if isinstance(each, FMBError):
            raise FitError(str(each))
    return pair


def _require_fits(*sides: Any) -> None:
    for side in sides:
        if not isinstance(side, Mapping) or not all(
            isinstance(each, Fit | FMBError | None) for each in side.values()
        ):
            raise SettingsError(
                'Pass mappings of stocks to fits, as in {"IBM": fmb.fit(volume.loc["2008"])}. '
                "For two fits, use fmb.difference."
            )
    if not any(sides):
        raise SettingsError("There is no stock to compare. Pass at least one fit in each period.")


def _reasons(left_out: Mapping[str, str]) -> str:
    return " ".join(f"{label}: {reason}" for label, reason in list(left_out.items())[:3])
