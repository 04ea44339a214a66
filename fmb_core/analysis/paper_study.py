"""The paper's real-data study, rerun on whichever of its stocks are at hand."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from fmb_core.data import PAPER_TICKERS, select_period
from fmb_core.errors import DataError, FitError, FMBError, require_choice, require_type
from fmb_core.inference.differences.copula import ChangeCurve
from fmb_core.inference.differences.difference import difference
from fmb_core.inference.fit import Fit
from fmb_core.inference.stack import fit_many
from fmb_core.settings import Settings
from fmb_core.studies.published import YEARS

CRISIS = 2008
# What the paper reads from its table about the crisis, without a test.
CLAIMS = {"beta1": "larger", "beta2": "smaller"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PaperStudy:
    """The result of `paper_study`.

    Attributes
    ----------
    fits
        By ticker and year, under the Paper preset.
    claims
        By parameter and year: the median across the stocks of 2008 less that year, under the
        Default preset.
    missing
        By ticker and year, why there is no fit.
    """

    fits: Mapping[tuple[str, int], Fit]
    claims: Mapping[tuple[str, int], ChangeCurve]
    missing: Mapping[tuple[str, int], str]

    def __repr__(self) -> str:
        return f"PaperStudy({len(self.fits)} of {len(self.fits) + len(self.missing)} stock-years)"

    @property
    def subjects(self) -> list[Fit]:
        """What was fitted."""
        return list(self.fits.values())


def paper_study(volumes: Mapping[str, pd.Series]) -> PaperStudy:
    """Fit ACD(1,1) to the paper's stocks in 2005, 2008 and 2018, and test its claims about 2008.

    Parameters
    ----------
    volumes
        Daily volume by ticker, for some or all of `fmb.data.PAPER_TICKERS`.

    Returns
    -------
    PaperStudy
        `plot` and `table` set it beside the published figures, and `sentence` gives the verdicts.

    Raises
    ------
    FMBError
        If a ticker is not the paper's, or no stock can be fitted in any of its years.

    Examples
    --------
    >>> fmb.paper_study({"MSFT": fmb.load_sample("MSFT")})
    PaperStudy(3 of 15 stock-years)
    """
    require_type(volumes, Mapping, 'tickers and their volume, as in {"MSFT": volume}')
    for ticker in volumes:
        require_choice("ticker", ticker, PAPER_TICKERS)
    series, missing = {}, {}
    for ticker in PAPER_TICKERS:
        for year in YEARS:
            try:
                if ticker not in volumes:
                    raise DataError("There is no data.")
                series[ticker, year] = select_period(volumes[ticker], year)
            except DataError as error:
                missing[ticker, year] = str(error)

    def fitted(settings: Settings) -> dict[tuple[str, int], Fit | FMBError]:
        fits = fit_many(list(series.values()), settings=settings, parameters=list(CLAIMS))
        return dict(zip(series, fits, strict=True))

    fits = {}
    for key, each in fitted(Settings.paper()).items():
        if isinstance(each, Fit):
            fits[key] = each
        else:
            missing[key] = str(each)
    if not fits:
        raise DataError(
            "None of the paper's stocks can be fitted in 2005, 2008 or 2018. Pass daily volume "
            "with dates for at least one."
        )
    return PaperStudy(fits=fits, claims=_claims(fitted(Settings())), missing=missing)


def _claims(fits: Mapping[tuple[str, int], Fit | FMBError]) -> dict[tuple[str, int], ChangeCurve]:
    years = {year: {t: fit for (t, own), fit in fits.items() if own == year} for year in YEARS}
    crisis = years.pop(CRISIS)
    claims = {}
    for parameter in CLAIMS:
        for year, others in years.items():
            try:
                claims[parameter, year] = difference(others, crisis, parameter)
            except FitError:
                continue  # No stock has both years.
    return claims
