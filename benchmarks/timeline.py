"""Measures the timeline: the errors of its test of the sharpest change, and its speed.

`errors` simulates ten years at a time. Nothing changes in them, or else from half time on log
volume also echoes each surprise, which raises β₁ by about a quarter. `speed` needs the last
release, and `page` also needs Chromium.
"""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import fmb_core as fmb
from benchmarks import release
from benchmarks.common import ROOT, Row, arguments, markdown_table, publish
from fmb_core.analysis.sharpest_change import sharpest_change
from fmb_core.analysis.windows import Window, place_windows, tuned_together
from fmb_core.arrays import Array
from fmb_core.inference.differences.marginal import marginals_of
from fmb_core.inference.stack import fit_many
from fmb_core.studies.populations import PROCESSES, Process
from fmb_core.studies.replay import ReplayProcess, history_stretches

REPLAYED = ("MSFT", "AMZN", "NVDA")
NAMES = {name: f"Replay of {name}" for name in REPLAYED} | {
    name: name.replace("_", " ").capitalize() for name in PROCESSES
}
TARGETS = {"beta1": "β₁", "beta2": "β₂", "persistence": "Persistence", "omega": "ω"}
LENGTH = 2500
ECHO = 0.25
ECHO_DECAY = 0.75
DRAWS = 999
# One tuning serves this many histories. It is made from another history of the same population.
PER_TUNING = 50
TUNING_SAMPLES = 400
TIMELINE_DONE = "document.querySelector('.timeline .change:not([hidden])')"
ATLAS_DONE = "/is highest for/.test(document.body.textContent)"


class Design(NamedTuple):
    """What is simulated and measured."""

    histories: int
    window: int
    step: int
    targets: Sequence[str]
    tuned: Sequence[str]


@cache
def process(name: str) -> Process:
    """Return a population by its name."""
    if name in PROCESSES:
        return PROCESSES[name]
    return ReplayProcess.fit(max(history_stretches(fmb.load_sample(name)), key=len))


def echoed(volume: Array, forecasts: Array, start: int) -> Array:
    """From `start` on, add a fading share of each earlier surprise to log volume."""
    factors = np.exp(lfilter([0.0, ECHO], [1.0, -ECHO_DECAY], np.log(volume / forecasts)))
    factors[start:] /= factors[start:].mean()
    return np.r_[volume[:start], volume[start:] * factors[start:]]


def kept(windows: list[Window], fits: list[Any], targets: Sequence[str]) -> list[Window]:
    """Keep what the search reads. Leaving out a timeline's curves and warnings saves a quarter."""
    return [
        replace(window, marginals=marginals_of(fit, targets))
        if isinstance(fit, fmb.Fit)
        else window
        for window, fit in zip(windows, fits, strict=True)
    ]


def trials(name: str, design: Design, first: int) -> dict[str, list[float]]:
    """Search the histories that share one tuning. Return the p-values, and the dates' errors."""
    population, found = list(NAMES).index(name), defaultdict(list)
    windows = place_windows(pd.RangeIndex(LENGTH), design.window, design.step)
    days = [slice(each.first, each.first + design.window) for each in windows]
    unchanged = sum(each.stop <= LENGTH // 2 for each in days)
    if design.tuned:
        history = process(name).draw(np.random.default_rng([population, first, 1]), LENGTH)[0]
        tuning = fmb.calibrate(history, length=design.window, samples=TUNING_SAMPLES, seed=first)
    for number in range(first, min(first + PER_TUNING, design.histories)):
        volume, forecasts = process(name).draw(np.random.default_rng([population, number]), LENGTH)
        settings = fmb.Settings(seed=number)
        search = partial(
            sharpest_change, length=design.window, model=fmb.ACD(), settings=settings, draws=DRAWS
        )
        fits = list(
            fit_many([volume[each] for each in days], None, settings, parameters=design.targets)
        )
        plain = kept(windows, fits, design.targets)
        for target in design.targets:
            change = search(plain, target)
            found[target].append(change.pvalue)
            found[f"{target}, alone"].append(change.uncorrected_pvalue)
        if design.tuned:
            tuned = kept(windows, tuned_together(fits, tuning, design.tuned), design.tuned)
            for target in design.tuned:
                found[f"{target}, tuned"].append(search(tuned, target).pvalue)
        if "beta1" not in design.targets:
            continue
        changed = echoed(volume, forecasts, LENGTH // 2)
        later = [changed[each] for each in days[unchanged:]]
        fits = list(fit_many(later, None, settings, parameters=["beta1"]))
        change = search(plain[:unchanged] + kept(windows[unchanged:], fits, ["beta1"]), "beta1")
        found["changed"].append(change.pvalue)
        found["error"].append(abs(change.date - LENGTH // 2))
        if number == 0:
            line = fmb.timeline(changed, design.window, design.step, settings=settings)
            own = line.sharpest_change("beta1", draws=DRAWS)
            if own.date != change.date or abs(own.pvalue - change.pvalue) > 0.002:
                raise SystemExit("This shortcut no longer gives what fmb.timeline does.")
    return found


def rise(name: str) -> str:
    """Return the median β₁ of whole histories, without the echo and with it."""
    drawn = [process(name).draw(np.random.default_rng(seed), LENGTH) for seed in range(20)]
    before, after = (
        median(
            fit.params["beta1"]
            for fit in fit_many(series, parameters=())
            if isinstance(fit, fmb.Fit)
        )
        for series in ([volume for volume, _ in drawn], [echoed(*each, 0) for each in drawn])
    )
    return f"{before:.2f} to {after:.2f}"


def errors(names: list[str], design: Design, workers: int) -> list[Row]:
    """Return the false alarms, the power and the error of the date, a row for each population."""
    rows: list[Row] = []
    firsts = range(0, design.histories, PER_TUNING)
    with ProcessPoolExecutor(workers) as pool:
        for name in names:
            parts = list(pool.map(partial(trials, name, design), firsts))
            found = {key: np.concatenate([each[key] for each in parts]) for key in parts[0]}
            declared = {key: np.mean(values <= 0.05) for key, values in found.items()}
            row = {"Population": NAMES[name]}
            for target, label in TARGETS.items():
                if keys := [key for key in (target, f"{target}, tuned") if key in declared]:
                    row[label] = "/".join(f"{declared[key]:.3f}" for key in keys)
            if "changed" in found:
                row["β₁, uncorrected"] = f"{declared['beta1, alone']:.2f}"
                row["Rise found"] = f"{declared['changed']:.2f}"
                if len(days_off := found["error"][found["changed"] <= 0.05]):
                    row["Days off"] = "{:.0f}/{:.0f}".format(*np.quantile(days_off, [0.5, 0.9]))
            rows.append(row)
            print(row, f"β₁ rises from {rise(name)}.", flush=True)
    return rows


TIMED = """
import time, fmb_core as fmb
volume = fmb.load_sample("NVDA")
def work(volume):
    {}
work(volume[:600])
began = time.process_time()
work(volume)
print(time.process_time() - began)
"""
STACKED = "line = fmb.timeline(volume, 500, 21); [line.table(name) for name in line.targets]"
LOOP = """for first in range(0, len(volume) - 499, 21):
        fit = fmb.fit(volume.iloc[first : first + 500])
        fit.warnings, [(c.interval(), c.gaussian.interval()) for c in fit.curves().values()]"""


def against(what: str, ours: float, rival: str, theirs: float) -> Row:
    """Return a row of the table of times, from seconds."""
    return {
        "Timeline": what,
        "Time": f"{1000 * ours:,.0f} ms",
        "Against": f"{rival}, {1000 * theirs:,.0f} ms",
        "Ratio": f"{ours / theirs:.2f}",
    }


def speed(versions: dict[str, Path]) -> list[Row]:
    """Time NVDA's whole history, with both methods' intervals for every target, in CPU time."""
    ours, theirs = (
        float(subprocess.check_output([sys.executable, "-c", TIMED.format(code)], cwd=folder))
        for code, folder in zip((STACKED, LOOP), versions.values(), strict=True)
    )
    return [against("NVDA, with a step of 21", ours, "A loop of fits on 0.3.0", theirs)]


def page(versions: dict[str, Path], rounds: int) -> list[Row]:
    """Time a drag against the trivial app, and the way to the full picture against the Atlas's."""
    from playwright.sync_api import sync_playwright

    from benchmarks.browser_speed import FIGURE, TRIVIAL, timed_choice
    from benchmarks.what_if import drag
    from tests.browser import driver

    def click(visitor: Any, title: str, finished: str) -> float:
        visitor.page.get_by_test_id("stTopNavSection").filter(has_text="Explore").click()
        began = time.perf_counter()
        visitor.page.get_by_role("menuitem", name=title).first.click()
        visitor.page.wait_for_function(finished, polling=20)
        return time.perf_counter() - began

    filled: dict[str, list[float]] = {"Timeline": [], "Atlas": []}
    with ExitStack() as stack:
        browser = driver.launch(stack.enter_context(sync_playwright()))
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        # A server of its own for each, since the Atlas goes on working in the background.
        for title, finished in (("Atlas", ATLAS_DONE), ("Timeline", TIMELINE_DONE)):
            with release.serve(versions["This version"]) as (address, _):
                visitor = driver.Visitor(browser, address)
                for seed in range(min(rounds, 3)):
                    visitor.open(f"?stock=NVDA&period=2008&seed={seed}")
                    filled[title].append(click(visitor, title, finished))
                    visitor.settle()
                visitor.context.close()
        ours = driver.Visitor(browser, stack.enter_context(release.serve(ROOT))[0])
        for name, kernel in (("a", "parzen"), ("b", "truncated")):
            figure = ours.open(f"?kernel={kernel}").charts().first.evaluate(FIGURE)
            Path(folder, f"{name}.json").write_text(figure, "utf-8")
        address, _ = stack.enter_context(driver.serve(TRIVIAL, FMB_FIGURES=folder))
        trivial = driver.Visitor(browser, address).open("?slider")
        ours.open("timeline?stock=NVDA&period=2008").page.wait_for_function(TIMELINE_DONE)
        times = [
            (drag(ours.settle(), share), timed_choice(trivial, "figure", slot))
            for share, slot in islice(cycle([(0.75, "b"), (0.25, "a")]), rounds)
        ]
    dragged, plain = (median(each) / 1000 for each in zip(*times, strict=True))
    whole, atlas = map(median, filled.values())
    return [
        against("A click to NVDA's full picture", whole, "The built-in Atlas", atlas),
        against("A drag to the redrawn curve", dragged, "The trivial app", plain),
    ]


def main() -> None:
    """Print the tables."""
    parser = arguments(__doc__, ("errors", "speed", "page"))
    parser.add_argument("--histories", type=int, default=50, help="the manual has 500")
    parser.add_argument("--populations", nargs="+", choices=list(NAMES), default=list(NAMES))
    parser.add_argument("--window", type=int, default=500, help="default: %(default)s")
    parser.add_argument("--step", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--targets", nargs="*", choices=list(TARGETS), default=list(TARGETS))
    parser.add_argument(
        "--tuned", nargs="*", choices=list(TARGETS), default=["persistence", "omega"]
    )
    parser.add_argument("--workers", type=int, help="default: one for each core")
    parser.add_argument("--rounds", type=int, default=7, help="for the page; default: %(default)s")
    release.add_option(parser)
    options = parser.parse_args()
    if "errors" in options.only:
        design = Design(
            options.histories, options.window, options.step, options.targets, options.tuned
        )
        table = markdown_table(errors(options.populations, design, options.workers))
        publish("timeline.md", "timeline-errors", table, write=options.write)
    if {"speed", "page"} & set(options.only):
        with release.versions(options.release) as versions:
            rows = speed(versions) if "speed" in options.only else []
            rows += page(versions, options.rounds) if "page" in options.only else []
        print(markdown_table(rows))


if __name__ == "__main__":
    main()
