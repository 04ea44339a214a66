"""One measurement for `benchmarks.stacks`. It uses only calls that version 0.3.0 has too."""

import json
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice

import numpy as np

import fmb_core as fmb
from fmb_core.settings import METHODS

# The companies, whose volumes are the same in both versions.
STOCKS = ("MSFT", "AMZN", "NVDA", "IBM", "AAPL", "GOOG")


def survey(stocks: int) -> Callable[[], object]:
    """Every year of so many stocks. Each is a built-in company's volume, with noise of its own."""
    generator, volumes = np.random.default_rng(0), {}
    for number, volume in enumerate(islice(cycle(map(fmb.load_sample, STOCKS)), stocks)):
        noise = generator.lognormal(0, 0.1, len(volume))
        volumes[f"Stock {number}"] = volume.copy() * noise
        volumes[f"Stock {number}"].attrs = {}
    return partial(fmb.survey, volumes)


def study(samples: int) -> Callable[[], object]:
    """FMB's and the Gaussian's intervals for β₁, in the paper's design."""
    methods = [fmb.Method(test, "beta1", test) for test in METHODS]
    return partial(fmb.run_study, fmb.DESIGNS["paper"], methods, samples=samples)


def replay(samples: int) -> Callable[[], object]:
    """Both intervals for every target, scored against each replayed year's own parameters."""
    design = fmb.Design.replay(fmb.load_sample("MSFT"), truth="period")
    methods = [
        fmb.Method(f"{test} {name}", name, test) for name in design.truth for test in METHODS
    ]
    return partial(fmb.run_study, design, methods, samples=samples)


def single(fits: int) -> Callable[[], object]:
    """Real years, one at a time."""
    volumes = [fmb.load_sample(name) for name in STOCKS]
    years = [
        year for each in volumes for _, year in each.groupby(each.index.year) if len(year) > 240
    ]
    chosen = years[:fits]
    return lambda: [
        [curve.interval() for curve in fmb.fit(year).curves().values()] for year in chosen
    ]


def main() -> None:
    """Print the CPU seconds of the work that the command line names, and the peak memory."""
    works = {work.__name__: work for work in (survey, study, replay, single)}
    prepare, size = works[sys.argv[1]], int(sys.argv[2])
    run = prepare(size)
    # Lazy imports are no part of the work.
    fmb.survey({"IBM": fmb.load_sample("IBM")}, periods=2008)
    start = time.process_time()
    run()
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"seconds": seconds, "megabytes": megabytes}))


if __name__ == "__main__":
    main()
