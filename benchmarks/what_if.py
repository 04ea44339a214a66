"""Times What if in Chromium: a drag against the trivial app, and its start against the release."""

import tempfile
import time
from contextlib import ExitStack
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks import release
from benchmarks.browser_speed import FIGURE, TRIVIAL, timed_choice
from benchmarks.common import Row, arguments, publish_rows
from benchmarks.sessions import cpu_seconds
from tests.browser import driver

FIRST_CHART = "document.querySelector('.instrument .result, .scatterlayer .js-line')"
VERDICT = "/is (robust|fragile)/.test(document.body.textContent)"
# Resolves to the time from an input until the frame that shows another curve has been painted.
STOPWATCH = """kind => {
    const outline = () => document.querySelector('.instrument .result').getAttribute('d');
    const before = outline();
    window.elapsed = new Promise(done => addEventListener(kind, event => {
        const painted = () => done(performance.now() - event.timeStamp);
        const check = () =>
            outline() === before ? requestAnimationFrame(check) : setTimeout(painted);
        requestAnimationFrame(check);
    }, {once: true, capture: true}));
}"""


def opening(visitor: Any, server: Any, seed: int) -> list[float]:
    """Return the milliseconds to a new view's first chart and verdict, and those of CPU time.

    In a crowd, the CPU time decides the wait.
    """
    used = cpu_seconds(server.pid)
    began = time.perf_counter()
    times = []
    visitor.page.goto(f"{visitor.address}/what_if?seed={seed}")
    for condition in (FIRST_CHART, VERDICT):
        visitor.page.wait_for_function(condition, polling=20)
        times.append(1000 * (time.perf_counter() - began))
    visitor.settle()
    return [*times, 1000 * (cpu_seconds(server.pid) - used)]


def drag(visitor: Any, share: float) -> float:
    """Return the milliseconds from one move of a drag to the redrawn curve."""
    page, box = visitor.page, visitor.main.locator(".map").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 40)
    page.mouse.down()
    page.evaluate(STOPWATCH, "pointermove")
    page.mouse.move(box["x"] + share * box["width"], box["y"] + 40)
    elapsed = page.evaluate("window.elapsed")
    page.mouse.up()
    visitor.settle()
    return elapsed


def switch(visitor: Any, kernel: str) -> float:
    """Return the milliseconds from a click on a kernel to the redrawn curve."""
    visitor.page.evaluate(STOPWATCH, "pointerdown")
    visitor.main.get_by_label(kernel, exact=True).click()
    elapsed = visitor.page.evaluate("window.elapsed")
    visitor.settle()
    return elapsed


def main() -> None:
    """Print the medians."""
    parser = arguments(__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="repeats; default: %(default)s")
    release.add_option(parser)
    options = parser.parse_args()
    with ExitStack() as stack:
        browser = driver.launch(stack.enter_context(sync_playwright()))
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        versions = stack.enter_context(release.versions(options.release))
        servers = [
            *map(release.serve, versions.values()),
            driver.serve(TRIVIAL, FMB_FIGURES=folder),
        ]
        addresses, processes = zip(*map(stack.enter_context, servers), strict=True)
        ours, released, trivial = (driver.Visitor(browser, each) for each in addresses)
        for name, visitor, server in zip("ab", (ours, released), processes, strict=False):
            figure = (
                visitor.open(f"?kernel={'parzen' if name == 'a' else 'truncated'}")
                .charts()
                .first.evaluate(FIGURE)
            )
            Path(folder, f"{name}.json").write_text(figure, "utf-8")
            opening(visitor, server, 0)
        trivial.open("?slider")
        times, choices = [], cycle([(0.75, "Parzen", "b"), (0.25, "Bartlett", "a")])
        for seed, (share, kernel, slot) in enumerate(islice(choices, options.rounds), start=1):
            starts = [*opening(ours, processes[0], seed), *opening(released, processes[1], seed)]
            times.append(
                [
                    *starts,
                    drag(ours, share),
                    switch(ours, kernel),
                    timed_choice(trivial, "figure", slot),
                ]
            )
    chart, verdict, cpu, old_chart, old_verdict, old_cpu, dragged, switched, plain = map(
        median, zip(*times, strict=True)
    )
    old = list(versions)[1]
    rows: list[Row] = [
        {
            "What if": what,
            "Time": f"{new:,.0f} ms",
            "Against": f"{rival}, {other:,.0f} ms",
            "Ratio": f"{new / other:.2f}",
        }
        for what, new, rival, other in (
            ("A drag to the redrawn curve", dragged, "Trivial app", plain),
            ("A new kernel to the redrawn curve", switched, "Trivial app", plain),
            ("A link to the first chart", chart, old, old_chart),
            ("A link to the verdict", verdict, old, old_verdict),
            ("The server's CPU time for that link", cpu, old, old_cpu),
        )
    ]
    publish_rows("performance.md", "what-if", rows, write=options.write)


if __name__ == "__main__":
    main()
