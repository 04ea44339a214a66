"""What costly work does to another visitor, and how well the server foresees its cost."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import count
from statistics import median
from typing import TypeVar

from websockets.exceptions import ConnectionClosed

import fmb_core as fmb
from benchmarks import release
from benchmarks.common import ROOT, Row, arguments, markdown_table
from benchmarks.sessions import Answer, Session, cpu_seconds
from fmb_app.server import costs
from fmb_core.models.catalogue import MODELS

T = TypeVar("T")

COSTLY = "?stock=NVDA&period=all&replicates=99999&draws=all"


def neighbours() -> list[Row]:
    """Time new views alone and beside two costly visitors, then watch the CPU once those leave."""
    seeds = count(1)

    def insist(session: Session) -> None:
        with suppress(ConnectionClosed):
            for _ in range(50):
                if session.view(f"{COSTLY}&seed={next(seeds)}").error:
                    raise RuntimeError("The costly view was not computed.")

    def views(session: Session) -> list[Answer]:
        return [_after(0.3, partial(session.view, f"?seed={next(seeds)}")) for _ in range(9)]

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
        preset = ", paper preset" if paper else ""
        rows.append(
            {
                "Work": f"{model.name}, {kind}, T = {length:,}{preset}",
                "Estimated": f"{costs.fitting(*size) + costs.tracing(*size, kind):.2f} s",
                "Measured": f"{time.process_time() - began:.2f} s",
            }
        )
    return rows


def main() -> None:
    """Run the measurements that are asked for."""
    parser = arguments(__doc__, ["neighbours", "costs"])
    options = parser.parse_args()
    for name in options.only:
        rows = neighbours() if name == "neighbours" else estimates()
        print(markdown_table(rows), end="\n\n")


def _after(pause: float, work: Callable[[], T]) -> T:
    time.sleep(pause)
    return work()


def _waits(answers: Iterable[Answer]) -> str:
    return f"{1000 * median(each.page for each in answers):,.0f} ms"


if __name__ == "__main__":
    main()
