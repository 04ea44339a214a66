"""Figures printed in the paper, for comparison with ours.

Source: La Vecchia, Moor and Scaillet, "A Higher-Order Correct Fast Moving-Average Bootstrap for
Dependent Data", arXiv 2001.04867. The paper's "BA" is BAC, and its "MSF" is MSFT.
"""

import pandas as pd

from fmb_core.settings import Approximation, Settings
from fmb_core.studies.trial import Method, Test

YEARS = (2005, 2008, 2018)
LEVELS = (0.90, 0.95, 0.99)
# The 95% ends in the paper's figure for β₁ of Unilever in 2005.
UNILEVER_INTERVALS = {"fmb": (-0.31, 0.75), "gaussian": (-0.05, 0.72)}

# The rows of the coverage tables, as (test, approximation).
ROWS: dict[str, tuple[Test, Approximation | None]] = {
    "FMB": ("fmb", None),
    "FMB, cubic": ("fmb", "cubic"),
    "FMB, quadratic": ("fmb", "quadratic"),
    "Q against χ²": ("chi2", None),
    "Wald, block bootstrap": ("block", None),
    "Wald against χ²": ("gaussian", None),
}

# Per cent, for each of ROWS: the three LEVELS at B = 3, then at B = 5.
_COVERAGE = {
    ("paper-acd10", 150): (
        (88, 92, 96, 85, 89, 94),
        (89, 92, 96, 88, 91, 96),
        (88, 92, 97, 85, 90, 96),
        (85, 90, 94, 84, 87, 93),
        (90, 94, 100, 92, 96, 100),
        (78, 85, 92, 74, 80, 88),
    ),
    ("paper-acd10", 250): (
        (92, 94, 98, 89, 93, 96),
        (92, 95, 98, 90, 94, 97),
        (92, 95, 98, 90, 93, 97),
        (91, 93, 97, 88, 90, 96),
        (93, 97, 100, 93, 97, 100),
        (84, 90, 96, 80, 86, 92),
    ),
    ("paper-acd10", 500): (
        (93, 96, 98, 92, 95, 98),
        (93, 95, 98, 92, 95, 98),
        (92, 96, 99, 91, 95, 99),
        (92, 95, 98, 91, 94, 97),
        (95, 98, 100, 94, 98, 100),
        (86, 91, 97, 84, 89, 96),
    ),
    ("paper", 150): (
        (87, 92, 96, 83, 88, 93),
        (87, 90, 94, 84, 88, 91),
        (78, 84, 91, 72, 79, 88),
        (83, 88, 93, 80, 85, 90),
        (95, 98, 100, 97, 99, 100),
        (67, 73, 83, 62, 69, 79),
    ),
    ("paper", 250): (
        (88, 93, 98, 87, 90, 96),
        (89, 92, 95, 87, 90, 94),
        (82, 87, 94, 80, 85, 93),
        (86, 91, 96, 85, 89, 95),
        (97, 99, 100, 97, 99, 100),
        (73, 79, 88, 71, 77, 86),
    ),
    ("paper", 500): (
        (91, 95, 99, 90, 94, 98),
        (91, 94, 97, 91, 94, 97),
        (85, 90, 96, 84, 89, 95),
        (90, 93, 97, 89, 93, 97),
        (98, 99, 100, 97, 99, 100),
        (78, 83, 92, 77, 83, 92),
    ),
}

# Seconds for FMB and for the block bootstrap at 2,500 replicates, by design, T and B.
CPU_SECONDS = {
    ("paper-acd10", 250, 3): (0.72, 362.61),
    ("paper-acd10", 250, 5): (0.65, 286.29),
    ("paper-acd10", 500, 3): (0.75, 617.46),
    ("paper-acd10", 500, 5): (0.68, 467.86),
    ("paper", 250, 3): (0.74, 1518.59),
    ("paper", 250, 5): (0.74, 1104.58),
    ("paper", 500, 3): (0.78, 2963.06),
    ("paper", 500, 5): (1.21, 1751.53),
}

# In thousandths, for β₁ and then β₂: the estimate, the Gaussian slice and the FMB slice.
_ESTIMATES = {
    ("JPM", 2005): ((402, 384, 420, 357, 442), (132, 114, 150, 85, 178)),
    ("JPM", 2008): ((691, 673, 709, 621, 726), (122, 104, 140, 60, 164)),
    ("JPM", 2018): ((459, 448, 469, 429, 483), (345, 335, 355, 318, 372)),
    ("BAC", 2005): ((366, 361, 371, 345, 381), (534, 529, 540, 512, 549)),
    ("BAC", 2008): ((624, 618, 629, 594, 641), (323, 318, 328, 295, 344)),
    ("BAC", 2018): ((538, 521, 554, 491, 584), (141, 125, 157, 102, 192)),
    ("MSFT", 2005): ((271, 261, 281, 242, 297), (340, 330, 350, 307, 373)),
    ("MSFT", 2008): ((595, 586, 604, 562, 623), (272, 262, 281, 243, 301)),
    ("MSFT", 2018): ((570, 559, 582, 536, 596), (268, 257, 280, 238, 294)),
    ("KO", 2005): ((202, 190, 213, 166, 233), (377, 365, 389, 344, 426)),
    ("KO", 2008): ((488, 479, 496, 458, 513), (371, 363, 380, 343, 400)),
    ("KO", 2018): ((392, 384, 399, 363, 420), (382, 375, 390, 358, 413)),
    ("UL", 2005): ((331, 320, 343, 297, 365), (529, 518, 541, 509, 571)),
    ("UL", 2008): ((571, 555, 586, 513, 599), (290, 275, 305, 236, 321)),
    ("UL", 2018): ((435, 428, 441, 413, 456), (483, 477, 490, 464, 503)),
}

# In millions of shares.
_SUMMARY_COLUMNS = ("min", "max", "median", "mean", "iqr", "sd", "skewness", "excess_kurtosis")
_SUMMARY = {
    ("BAC", 2005): (4.52, 42.05, 10.67, 11.24, 4.98, 4.47, 2.36, 11.18),
    ("JPM", 2005): (3.77, 25.47, 9.93, 10.6, 4.11, 3.25, 0.94, 1.31),
    ("MSFT", 2005): (27.21, 187.38, 63.53, 66.61, 20.94, 20.23, 1.78, 6.4),
    ("KO", 2005): (3.96, 39.75, 11.01, 11.86, 3.83, 4.15, 2.64, 12.16),
    ("UL", 2005): (0.16, 3.36, 0.49, 0.59, 0.31, 0.39, 2.91, 12.78),
    ("BAC", 2008): (22.59, 322.73, 63.16, 78.63, 59.52, 49.01, 1.66, 3.28),
    ("JPM", 2008): (12.34, 194.07, 41.96, 48.99, 29.64, 25.9, 1.93, 5.72),
    ("MSFT", 2008): (16.88, 291.14, 78.5, 84.17, 38.81, 35.51, 1.55, 4.73),
    ("KO", 2008): (5.32, 79.21, 23.35, 25.26, 12.77, 10.63, 1.62, 4.2),
    ("UL", 2008): (0.26, 5.19, 0.79, 1.08, 0.73, 0.83, 2.09, 4.85),
    ("BAC", 2018): (22.97, 165.88, 62.21, 67.91, 29.16, 24.15, 1.29, 2.02),
    ("JPM", 2018): (6.49, 41.31, 13.9, 15.17, 6.43, 5.53, 1.6, 3.63),
    ("MSFT", 2018): (13.66, 111.24, 27.61, 31.59, 14.23, 13.4, 1.74, 4.82),
    ("KO", 2018): (4.79, 32.48, 11.91, 12.52, 4.32, 4.13, 1.32, 2.67),
    ("UL", 2018): (0.33, 4.88, 0.9, 1.05, 0.54, 0.64, 2.96, 11.54),
}


def table_method(row: str, settings: Settings) -> Method:
    """Return the method behind one row of the coverage tables."""
    test, approximation = ROWS[row]
    return Method(row, test=test, settings=settings, approximation=approximation)


def coverage(design: str, length: int, bandwidth: float, row: str, level: float) -> float | None:
    """Return the printed coverage of a joint region, or None if the paper has no such cell."""
    if (design, length) not in _COVERAGE or bandwidth not in (3, 5):
        return None
    if row not in ROWS or level not in LEVELS:
        return None
    column = LEVELS.index(level) + (len(LEVELS) if bandwidth == 5 else 0)
    return _COVERAGE[design, length][list(ROWS).index(row)][column] / 100


def estimates() -> pd.DataFrame:
    """Return the real-data table, indexed by ticker, year and parameter."""
    rows = {
        (*key, parameter): values
        for key, both in _ESTIMATES.items()
        for parameter, values in zip(("beta1", "beta2"), both, strict=True)
    }
    columns = ["estimate", "gaussian_lower", "gaussian_upper", "fmb_lower", "fmb_upper"]
    index = pd.MultiIndex.from_tuples(rows, names=["ticker", "year", "parameter"])
    return pd.DataFrame(list(rows.values()), index, columns).sort_index() / 1000


def summary() -> pd.DataFrame:
    """Return the table of summary statistics, indexed by ticker and year."""
    index = pd.MultiIndex.from_tuples(_SUMMARY, names=["ticker", "year"])
    return pd.DataFrame(list(_SUMMARY.values()), index, _SUMMARY_COLUMNS)
