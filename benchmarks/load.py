"""Many visitors at once on loopback, against the first release."""

import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
import pandas as pd
from websockets.exceptions import ConnectionClosed

import fmb_core as fmb
from benchmarks import release
from benchmarks.common import ROOT, Row, arguments, markdown_table, publish
from benchmarks.sessions import Answer, Session, cpu_seconds, megabytes
from fmb_app.server import costs
from fmb_core.models.catalogue import MODELS
from fmb_core.present import words

T = TypeVar("T")

VISITORS, YEARS = 30, range(1990, 2020)
COSTLY = "stock=NVDA&period=all&replicates=99999&draws=all"
# By the year and the seed that were asked for.
Answers = dict[tuple[int, int], Answer]


def volume(visitor: int) -> pd.Series:
    """Return a visitor's own simulated series, in shares."""
    dates = pd.bdate_range(str(YEARS[0]), f"{YEARS[-1]}-12-31", name="Date")
    values = fmb.DESIGNS["typical"].with_length(len(dates)).simulate(visitor)
    return pd.Series(np.round(1e7 * values), dates, name="Volume")


def browse(address: str, visitor: int, deadline: float) -> Answers:
    """Ask for one new view after another until the deadline."""
    generator, answers = np.random.default_rng(visitor), {}
    with Session(address) as session:
        while time.monotonic() < deadline:
            year, seed = int(generator.choice(YEARS)), int(generator.integers(1, 10**9))
            answers[year, seed] = session.view(f"stock=folder:{visitor}&period={year}&seed={seed}")
    return answers


def wrong_answers(visitor: int, answers: Answers) -> int:
    """Count one visitor's answers that differ from what the library gives for their data."""
    series, wrong = volume(visitor) / 1e6, 0
    for (year, seed), answer in answers.items():
        fit = fmb.fit(series.loc[str(year)], settings=fmb.Settings(seed=seed))
        intervals = [fit.interval("beta1", method=method) for method in words.METHODS]
        wrong += words.interval_sentence("β₁", *intervals) not in answer.text
    return wrong


def crowd(app: Path, seconds: float) -> tuple[list[Answers], Row]:
    """Let every visitor browse for a while; return their answers, and what was measured."""
    with tempfile.TemporaryDirectory() as folder:
        for visitor in range(VISITORS):
            volume(visitor).to_csv(Path(folder) / f"{visitor}.csv")
        with (
            release.serve(app, FMB_DATA_DIR=folder) as (address, server),
            ThreadPoolExecutor(VISITORS) as threads,
        ):
            with Session(address) as session:
                for visitor in range(VISITORS):
                    session.view(f"stock=folder:{visitor}")
            began, used, memory = time.monotonic(), cpu_seconds(server.pid), []
            visits = [threads.submit(browse, address, n, began + seconds) for n in range(VISITORS)]
            for _ in range(10):
                time.sleep(seconds / 10)
                memory.append(megabytes(server.pid))
            answers = [visit.result() for visit in visits]
            elapsed, used = time.monotonic() - began, cpu_seconds(server.pid) - used
    flat = [answer for each in answers for answer in each.values()]
    return answers, {
        "New views": len(flat),
        "A second": f"{len(flat) / elapsed:.1f}",
        "CPU a view": f"{1000 * used / len(flat):.0f} ms",
        "Median wait, chart / page": _waits(flat),
        "Errors": sum(answer.failed for answer in flat),
        "Memory (MB)": ", ".join(map(str, memory)),
    }


def throughput(versions: dict[str, Path], seconds: float) -> list[Row]:
    """Count the new views a second that each version serves to the crowd."""
    rows: list[Row] = []
    for name, folder in versions.items():
        row = {"Version": name, **crowd(folder, seconds)[1]}
        del row["Memory (MB)"]
        rows.append(row)
    return rows


def endurance(seconds: float) -> list[Row]:
    """Keep the crowd there for long, then check every answer."""
    answers, row = crowd(ROOT, seconds)
    with ProcessPoolExecutor() as pool:
        wrong = sum(pool.map(wrong_answers, range(VISITORS), answers))
    return [{"Minutes": f"{seconds / 60:.3g}", "Wrong results": wrong, **row}]


def neighbours(name: str, folder: Path) -> Row:
    """Time new views alone and beside two costly visitors, then watch the CPU once those leave."""
    seeds = count(1)

    def insist(session: Session) -> None:
        with suppress(ConnectionClosed):
            for _ in range(50):
                if session.view(f"{COSTLY}&seed={next(seeds)}").failed:
                    raise RuntimeError("The costly view was not computed.")

    def views(session: Session) -> list[Answer]:
        # A seed of its own also keeps each view from having been prefetched.
        return [_after(0.5, partial(session.view, f"seed={next(seeds)}")) for _ in range(9)]

    with release.serve(folder) as (address, server), Session(address) as session:
        session.view("")
        alone = _after(3, partial(views, session))
        with ThreadPoolExecutor(2) as threads, Session(address) as one, Session(address) as two:
            costly = [threads.submit(insist, each) for each in (one, two)]
            beside = _after(4, partial(views, session))
        for each in costly:
            each.result()
        used = _after(3, partial(cpu_seconds, server.pid))
        busy = (_after(3, partial(cpu_seconds, server.pid)) - used) / 3
    return {
        "Version": name,
        "Alone, chart / page": _waits(alone),
        "Beside two costly views": _waits(beside),
        "Ratio, page": f"{median(a.page for a in beside) / median(a.page for a in alone):.1f}",
        "CPU 3 to 6 s after they leave": f"{busy:.0%} of a core",
    }


def stepping(name: str, folder: Path) -> Row:
    """Time steps to the next year and the next stock, beside views with and without a fit."""
    years = [f"stock=NVDA&period={year}" for year in range(2001, 2012)]
    stocks = [f"stock={stock}&period=2006&seed=1" for stock in fmb.SAMPLES]
    walks = {
        "Next year": years,
        "Next stock": stocks,
        "Seen before": years,
        "New seed": [f"{link}&seed={seed}" for seed, link in enumerate(years, 2)],
    }
    row: dict[str, object] = {"Version": name}
    with release.serve(folder) as (address, _), Session(address) as session:
        for title, (first, *rest) in walks.items():
            session.view(first)
            time.sleep(3)
            row[title] = _waits([_after(1, partial(session.view, link)) for link in rest])
    return row


def estimates() -> list[Row]:
    """Set the estimated cost of some work beside its CPU time."""
    history = fmb.load_sample("IBM") / 1e6
    rows: list[Row] = []
    for name, paper, length, kind in (
        ("acd11", False, 250, "concentrated"),
        ("acd11", True, 500, "concentrated"),
        ("acd11", False, 1000, "profile"),
        ("logacd", False, 3000, "integrated"),
        ("har", False, 500, "profile"),
    ):
        model, settings = MODELS[name], fmb.Settings.paper() if paper else fmb.Settings()
        began = time.process_time()
        fit = fmb.fit(history[-length:], model, settings)
        for target in fit.targets[1:2] if kind == "integrated" else fit.targets:
            fit.curve(target, kind=kind)  # type: ignore[arg-type]
        size = model, settings, length
        rows.append(
            {
                "Work": f"{model.name}, {kind}, T = {length:,}{', paper preset' * paper}",
                "Estimated": f"{costs.fitting(*size) + costs.tracing(*size, kind):.2f} s",
                "Measured": f"{time.process_time() - began:.2f} s",
            }
        )
    return rows


def main() -> None:
    """Run the measurements that are asked for."""
    parser = arguments(__doc__, ["throughput", "neighbours", "stepping", "costs", "endurance"])
    parser.add_argument("--seconds", type=float, help="of a crowd; default: 60, or 600 to endure")
    release.add_option(parser)
    options = parser.parse_args()
    with release.versions(options.release) as versions:
        parts: dict[str, Callable[[], list[Row]]] = {
            "throughput": lambda: throughput(versions, options.seconds or 60),
            "neighbours": lambda: [neighbours(*each) for each in versions.items()],
            "stepping": lambda: [stepping(*each) for each in versions.items()],
            "costs": estimates,
            "endurance": lambda: endurance(options.seconds or 600),
        }
        for name in options.only:
            publish("performance.md", name, markdown_table(parts[name]()), write=options.write)


def _after(pause: float, work: Callable[[], T]) -> T:
    time.sleep(pause)
    return work()


def _waits(answers: Iterable[Answer]) -> str:
    chart, page = map(median, zip(*((each.chart, each.page) for each in answers), strict=True))
    return f"{1000 * chart:,.0f} / {1000 * page:,.0f} ms"


if __name__ == "__main__":
    main()
