"""A class of sixty on every page, at once on this version and on the last release.

Each server has one core to itself, where the system can arrange that, and is told of 690 MB.
"""

import os
import random
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks import release
from benchmarks.common import ROOT, Row, arguments, markdown_table, publish
from benchmarks.sessions import Answer, Session, megabytes

VISITORS = 60
PAUSE = (3.0, 13.0)
# The least that Streamlit Community Cloud documents, in megabytes.
SMALL_HOST = 690
# Most follow the lecturer's few links. The others add a stock and a year of their own.
SHARE_FOLLOWING = 0.75
LINKS = {
    "Curves": ["?", "?parameter=persistence", "?stock=NASDAQ&period=2007&parameter=beta2"],
    "Learn": ["learn?", "learn?learn_step=method", "learn?learn_step=curve"],
    "Timeline": ["timeline?", "timeline?stock=NVDA"],
    "Atlas": ["atlas?", "atlas?parameter=persistence"],
    "Compare": ["compare?", "compare?stocks=MSFT&before=2005&after=2008"],
    "Regions": ["regions?", "regions?period=2005"],
    "Data": ["data?", "data?data_tab=fit"],
    "What if": ["what_if?", "what_if?period=2005"],
    "Coverage lab": ["coverage_lab?"],
}
STOCKS, YEARS = ("MSFT", "AMZN", "NVDA", "IBM", "AAPL", "SP500"), range(2001, 2013)
# The release has no timeline, and a tab of Compare did its job.
IN_THE_RELEASE = {"timeline?": "compare?compare_tab=years&"}
WITHOUT_CHECK = "Without the live check"


@dataclass
class Lecture:
    """One server, and what its class has met."""

    address: str
    process: int
    is_release: bool
    answers: dict[str, list[Answer]] = field(default_factory=lambda: defaultdict(list))
    memory: list[int] = field(default_factory=list)

    def attend(self, visitor: int, deadline: float) -> None:
        """Browse until the deadline. A visitor asks every server the same things."""
        chance = random.Random(visitor)
        with Session(self.address) as session:
            session.pause(chance.uniform(0, PAUSE[1]))
            while time.monotonic() < deadline:
                page = chance.choice(list(LINKS))
                link = chance.choice(LINKS[page])
                if chance.random() > SHARE_FOLLOWING:
                    path = link.partition("?")[0]
                    link = f"{path}?stock={chance.choice(STOCKS)}&period={chance.choice(YEARS)}"
                for new, old in IN_THE_RELEASE.items() if self.is_release else ():
                    link = link.replace(new, old)
                self.answers[page].append(session.view(link, deadline))
                session.pause(chance.uniform(*PAUSE))


@contextmanager
def on_core(number: int) -> Iterator[None]:
    """Keep the processes that start meanwhile, and their own children, on one core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[number % len(cores)]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def hold(versions: dict[str, Path], seconds: float) -> dict[str, Lecture]:
    """Hold the same lecture on each version."""
    lectures = {}
    with ExitStack() as stack:
        for number, (name, folder) in enumerate(versions.items()):
            check = "click" if name == WITHOUT_CHECK else "auto"
            serving = release.serve(folder, FMB_MEMORY_MB=str(SMALL_HOST), FMB_LIVE_CHECK=check)
            with on_core(number):
                address, server = stack.enter_context(serving)
            lectures[name] = Lecture(address, server.pid, is_release=folder != ROOT)
        threads = stack.enter_context(ThreadPoolExecutor(VISITORS * len(lectures)))
        deadline = time.monotonic() + seconds
        attending = [
            threads.submit(each.attend, visitor, deadline)
            for visitor in range(VISITORS)
            for each in lectures.values()
        ]
        while time.monotonic() < deadline:
            time.sleep(1)
            for each in lectures.values():
                each.memory.append(megabytes(each.process))
        for visit in attending:
            visit.result()
    return lectures


def waits(lectures: dict[str, Lecture]) -> list[Row]:
    """Give each page's median and worst wait to its end, and the ratio of the first two medians."""
    rows: list[Row] = []
    for page in LINKS:
        row, medians = {"Page": page}, []
        for name, lecture in lectures.items():
            seconds = [each.page for each in lecture.answers[page]] or [float("nan")]
            medians.append(median(seconds))
            row[name] = f"{medians[-1]:.2f} s (worst {max(seconds):.1f} s)"
        rows.append(row | ({"Ratio": f"{medians[0] / medians[1]:.2f}"} if medians[1:] else {}))
    return rows


def totals(name: str, lecture: Lecture) -> Row:
    """Count the views and errors, and give the peak of the memory in each fifth of the lecture."""
    answers = [each for page in lecture.answers.values() for each in page]
    fifth = len(lecture.memory) // 5
    peaks = [max(lecture.memory[start * fifth : (start + 1) * fifth]) for start in range(5)]
    errors = [each.error for each in answers if each.error]
    first_chart = median(each.chart for each in lecture.answers["Curves"])
    return {
        "Version": name,
        "Views": len(answers),
        "Errors": f"{len(errors)}: {errors[0][:80]}" if errors else 0,
        "First chart on Curves": f"{first_chart:.2f} s",
        "Peak memory in each fifth (MB)": ", ".join(map(str, peaks)),
    }


def main() -> None:
    """Print both versions' figures. The manual gets this version's."""
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="default: %(default)s")
    parser.add_argument(
        "--against",
        choices=["release", "no-check", "nothing"],
        default="release",
        help="the other server: the last release, this version without the live check, or none",
    )
    release.add_option(parser)
    options = parser.parse_args()
    with release.versions(options.release) as versions:
        ours = next(iter(versions))
        others = {"release": versions, "no-check": {WITHOUT_CHECK: ROOT}, "nothing": {}}
        lectures = hold({ours: ROOT} | others[options.against], options.seconds)
    print(markdown_table(waits(lectures)), end="\n\n")
    print(markdown_table(totals(*each) for each in lectures.items()))
    if options.write:
        own = markdown_table(waits({"Median wait": lectures[ours]}))
        total = totals(ours, lectures[ours])
        peaks = total["Peak memory in each fifth (MB)"]
        said = (
            f"There were {total['Views']:,} views and {total['Errors']} errors. In the five fifths "
            f"of the lecture, the server and its workers peaked at {peaks} MB."
        )
        publish("performance.md", "lecture", f"{own}\n\n{said}", write=True)


if __name__ == "__main__":
    main()
