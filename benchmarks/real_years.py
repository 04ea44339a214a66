"""What the sandwich and the guard do on real stock-years, and how they agree with arch."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import fmb_core as fmb
from benchmarks.common import arguments, markdown_table, publish
from fmb_core.arrays import Array

FULL_YEAR = 240
SETTINGS = {"Without the guard": fmb.Settings(guard=False), "With": fmb.Settings()}
# Regions cost ten times as much as intervals, so they are drawn for one year in so many.
REGION_STRIDE = 4


def arch_estimates(x: Array) -> tuple[Array, Array]:
    """Return ACD(1,1) estimates and robust errors, as arch's zero-mean GARCH(1,1) on √x."""
    from arch import arch_model

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = arch_model(np.sqrt(x), mean="zero", rescale=False)
        result = model.fit(disp="off", backcast=float(x.mean()), tol=1e-10, show_warning=False)
        return result.params.to_numpy(), result.std_err.to_numpy()


def against_arch(volume: pd.Series) -> dict[str, bool]:
    """Tell whether arch stops at a bound of its own, and whether it agrees with us."""
    fit = fmb.fit(volume / volume.mean(), settings=fmb.Settings(kernel="truncated", bandwidth=0.5))
    estimates, errors = arch_estimates(fit.data)
    return {
        "bound": min(*estimates, 1 - estimates[1:].sum()) < 1e-6,
        "agrees": np.abs(fit.params - estimates).max() < 0.01
        and np.abs(np.sqrt(np.diag(fit.covariance)) / errors - 1).max() < 0.05,
    }


def findings(volume: pd.Series, settings: fmb.Settings, regions: bool) -> dict[str, bool]:
    """Tell which irregularities one stock-year shows."""
    fit = fmb.fit(volume, settings=settings)
    summary = fit.summary()
    found = {
        "Some interval has an open end": (summary["lower_open"] | summary["upper_open"]).any(),
        "β₁'s upper end is past 1.2": summary.loc["beta1", "fmb_upper"] > 1.2,
    }
    if not regions:
        return found
    cut, shadow = (
        fit.region("beta1", "beta2", kind=kind, level=0.95).contour()
        for kind in ("slice", "profile")
    )
    ends = {name: fit.interval(name, kind="profile") for name in ("beta1", "beta2")}
    excess = [
        sign * (reach - end) / interval.width
        for interval, values in zip(ends.values(), shadow.points.T, strict=True)
        for sign, reach, end, is_open in (
            (-1, values.min(), interval.lower, interval.lower_open),
            (1, values.max(), interval.upper, interval.upper_open),
        )
        if not is_open
    ]
    return found | {
        "The (β₁, β₂) slice is open": cut.open,
        "That slice has islands": bool(cut.other_pieces),
        "The (β₁, β₂) profile region is open": shadow.open,
        "That region passes a profile interval's found end by 5% of its width": any(
            each > 0.05 for each in excess
        ),
        "A profile interval passes that region by as much": any(each < -0.05 for each in excess),
    }


def width_ratios(volume: pd.Series) -> pd.Series:
    """Return FMB's width over the Gaussian's for each target."""
    return fmb.fit(volume).summary()["width_ratio"]


def main() -> None:
    """Survey the full years of the built-in series and of any files."""
    parser = arguments(__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="more series, as Date,Volume files")
    options = parser.parse_args()
    series = [*map(fmb.load_sample, fmb.SAMPLES), *map(fmb.read_volume, options.files)]
    years = [x for each in series for _, x in each.groupby(each.index.year) if len(x) >= FULL_YEAR]
    regions = [number % REGION_STRIDE == 0 for number in range(len(years))]
    with ProcessPoolExecutor() as pool:
        rival = pd.DataFrame(pool.map(against_arch, years))
        ratios = pd.DataFrame(pool.map(width_ratios, years)).median()
        tables = {
            name: pd.DataFrame(pool.map(findings, years, [settings] * len(years), regions))
            for name, settings in SETTINGS.items()
        }
    rows = [
        {"At 95%": what}
        | {name: f"{table[what].sum()} of {table[what].count()}" for name, table in tables.items()}
        for what in tables["With"]
    ]
    inside = rival.loc[~rival["bound"], "agrees"]
    agreeing = "all" if inside.all() else inside.sum()
    text = (
        f"{markdown_table(rows)}\n\nAt the median of these {len(years)} years, FMB's intervals are "
        f"{ratios.min():.2f} to {ratios.max():.2f} times as wide as the Gaussian's.\n"
        f"`arch` constrains its estimates, and stops at a bound in {rival['bound'].sum()} years. "
        f"In {agreeing} of the other {len(inside)},\nour unsmoothed estimates are within 0.01 "
        "of its own, and our standard errors within 5% of its robust ones."
    )
    publish("coverage.md", "years", text, write=options.write)


if __name__ == "__main__":
    main()
