"""Many visitors at once on loopback, against the last release."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from itertools import count, product, takewhile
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
from fmb_core.present.text import words

T = TypeVar("T")

VISITORS, YEARS, ROUNDS = 30, range(1990, 2020), 4
IN_THE_MANUAL = ["throughput", "neighbours", "small-host"]
# The least that Streamlit Community Cloud documents, in megabytes.
SMALL_HOST = 690
COSTLY = "stock=NVDA&period=all&replicates=99999&draws=all"
# By the year and the seed that were asked for.
Answers = dict[tuple[int, int], Answer]


@cache
def volume(visitor: int) -> pd.Series:
    """Return a visitor's own simulated series, in shares."""
    dates = pd.bdate_range(str(YEARS[0]), f"{YEARS[-1]}-12-31", name="Date")
    values = fmb.DESIGNS["typical"].with_length(len(dates)).simulate(visitor)
    return pd.Series(np.round(1e7 * values), dates, name="Volume")


def browse(address: str, visitor: int, deadline: float, seed: int) -> Answers:
    """Ask for one new view after another until the deadline."""
    generator, answers = np.random.default_rng([visitor, seed]), {}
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
        ours, gaussian = (fit.interval("beta1", method=method) for method in words.METHODS)
        wrong += words.headline(fit.curve("beta1"), ours, gaussian, "days") not in answer.text
    return wrong


@contextmanager
def serving(app: Path, **environment: str) -> Iterator[tuple[str, int]]:
    """Serve a version that has read every visitor's file; yield its address and process id."""
    with tempfile.TemporaryDirectory() as folder:
        for visitor in range(VISITORS):
            volume(visitor).to_csv(Path(folder) / f"{visitor}.csv")
        with release.serve(app, FMB_DATA_DIR=folder, **environment) as (address, server):
            with Session(address) as session:
                for visitor in range(VISITORS):
                    session.view(f"stock=folder:{visitor}")
            yield address, server.pid


def crowd(address: str, seconds: float, seed: int = 0) -> list[Answers]:
    """Let every visitor browse for a while, and return their answers."""
    visit = partial(browse, address, deadline=time.monotonic() + seconds, seed=seed)
    with ThreadPoolExecutor(VISITORS) as threads:
        return list(threads.map(visit, range(VISITORS)))


def throughput(versions: dict[str, Path], seconds: float) -> list[Row]:
    """Count the new views a second that each version serves to the crowd. They take turns."""
    views: dict[str, list[Answer]] = {name: [] for name in versions}
    elapsed, used = dict.fromkeys(versions, 0.0), dict.fromkeys(versions, 0.0)
    with ExitStack() as stack:
        servers = {name: stack.enter_context(serving(app)) for name, app in versions.items()}
        for seed, (name, (address, server)) in product(range(ROUNDS), servers.items()):
            began, before = time.monotonic(), cpu_seconds(server)
            answers = crowd(address, seconds / ROUNDS, seed)
            elapsed[name] += time.monotonic() - began
            used[name] += cpu_seconds(server) - before
            views[name] += [answer for each in answers for answer in each.values()]
    return [
        {
            "Version": name,
            "Views a second": f"{len(answers) / elapsed[name]:.1f}",
            "CPU a view": f"{1000 * used[name] / len(answers):.0f} ms",
            "Wait": _waits(answers),
            "Errors": sum(answer.failed for answer in answers),
        }
        for name, answers in views.items()
    ]


def endurance(seconds: float) -> list[Row]:
    """Keep the crowd there for long, then check every answer."""
    with serving(ROOT) as (address, server), ThreadPoolExecutor(1) as thread:
        browsing = thread.submit(crowd, address, seconds)
        memory = [_after(seconds / 10, partial(megabytes, server)) for _ in range(10)]
        answers = browsing.result()
    with ProcessPoolExecutor() as pool:
        wrong = sum(pool.map(wrong_answers, range(VISITORS), answers))
    return [{"New views": sum(map(len, answers)), "Wrong": wrong, "Memory (MB)": memory}]


def neighbours() -> list[Row]:
    """Time new views alone and beside two costly visitors, then watch the CPU once those leave."""
    seeds = count(1)

    def insist(session: Session) -> None:
        with suppress(ConnectionClosed):
            for _ in range(50):
                if session.view(f"{COSTLY}&seed={next(seeds)}").failed:
                    raise RuntimeError("The costly view was not computed.")

    def views(session: Session) -> list[Answer]:
        return [_after(0.3, partial(session.view, f"seed={next(seeds)}")) for _ in range(9)]

    with release.serve(ROOT) as (address, server), Session(address) as session:
        session.view("")
        alone = views(session)
        with ThreadPoolExecutor(2) as threads, Session(address) as one, Session(address) as two:
            costly = [threads.submit(insist, each) for each in (one, two)]
            beside = _after(4, partial(views, session))
        for each in costly:
            each.result()
        used = _after(3, partial(cpu_seconds, server.pid))
        busy = (_after(3, partial(cpu_seconds, server.pid)) - used) / 3
    row = {"Alone": _waits(alone), "Beside them": _waits(beside)}
    return [row | {"CPU 3 to 6 s after they leave": f"{busy:.0%} of a core"}]


def small_host(seconds: float) -> list[Row]:
    """Watch the memory of a server that is told of a limit, under the crowd and costly views."""
    limit = {"FMB_MEMORY_MB": str(SMALL_HOST)}
    with serving(ROOT, **limit) as (address, server), ThreadPoolExecutor(3) as threads:
        at_rest, deadline = megabytes(server), time.monotonic() + seconds

        def insist(link: str) -> None:
            with Session(address) as session:
                for seed in takewhile(lambda _: time.monotonic() < deadline, count(1)):
                    session.view(f"{link}&seed={seed}")

        work = [threads.submit(insist, each) for each in (COSTLY, "preset=paper")]
        browsing, peak = threads.submit(crowd, address, seconds), at_rest
        while not browsing.done():
            peak = max(peak, _after(0.1, partial(megabytes, server)))
        for each in work:
            each.result()
    views = [answer for each in browsing.result() for answer in each.values()]
    sizes = {"Limit": SMALL_HOST, "At rest": at_rest, "Peak": peak}
    counts = {"New views": len(views), "Errors": sum(each.failed for each in views)}
    return [{name: f"{size} MB" for name, size in sizes.items()} | counts]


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
    parser = arguments(__doc__, [*IN_THE_MANUAL, "costs", "endurance"])
    parser.set_defaults(only=IN_THE_MANUAL)
    parser.add_argument("--seconds", type=float, help="of a crowd; default: 24, or 600 to endure")
    release.add_option(parser)
    options = parser.parse_args()
    with release.versions(options.release) as versions:
        parts: dict[str, Callable[[], list[Row]]] = {
            "throughput": lambda: throughput(versions, options.seconds or 24),
            "neighbours": neighbours,
            "small-host": lambda: small_host(options.seconds or 24),
            "costs": estimates,
            "endurance": lambda: endurance(options.seconds or 600),
        }
        for name in options.only:
            write = options.write and name in IN_THE_MANUAL
            publish("performance.md", name, markdown_table(parts[name]()), write=write)


def _after(pause: float, work: Callable[[], T]) -> T:
    time.sleep(pause)
    return work()


def _waits(answers: Iterable[Answer]) -> str:
    return f"{1000 * median(each.page for each in answers):,.0f} ms"


if __name__ == "__main__":
    main()
