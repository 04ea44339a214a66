"""The speed and memory of many fits at once, as ratios to 0.3.0 measured in one run.

Each measurement is a fresh process on one core, and the two versions take turns. Times are CPU
times. By default the comparisons are about a tenth of their size with `--full`.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks import release
from benchmarks.common import RELEASE, ROOT, Row, arguments, publish_rows

WORK = ROOT / "benchmarks" / "stack_work.py"
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "FMB_OFFLINE": "1"}
SINGLE_FITS = 80


def measure(folder: Path, work: str, size: int) -> dict[str, float]:
    """Return the seconds and the peak megabytes of one piece of work, with one version."""
    environment = os.environ | ONE_CORE | {"PYTHONPATH": str(folder)}
    # -P keeps this checkout off the path, so that the other version's library is found.
    command = [sys.executable, "-P", str(WORK), work, str(size)]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def against_release(folders: dict[str, Path], what: str, work: str, size: int, rounds: int) -> Row:
    """Return a row with the median times of both versions."""
    times = [
        [measure(each, work, size)["seconds"] for each in folders.values()] for _ in range(rounds)
    ]
    ours, theirs = np.median(times, axis=0)
    if work == "single":
        now, then = (f"{1e3 * each / size:.1f} ms" for each in (ours, theirs))
    else:
        now, then = (f"{each:.1f} s" for each in (ours, theirs))
    return {
        "Work": what,
        "Measured": now,
        RELEASE: then,
        f"{RELEASE} / now": f"{theirs / ours:.2f}",
    }


def scaling(stocks: int) -> list[Row]:
    """Return the rows for a survey of ten times the stocks."""
    small, large = (measure(ROOT, "survey", size) for size in (stocks // 10, stocks))
    return [
        {
            "Work": f"{what}, a survey of {stocks} stocks / {stocks // 10}",
            "Measured": f"{large[key]:.{digits}f} {unit} / {small[key]:.{digits}f} {unit} "
            f"= {large[key] / small[key]:.1f}",
        }
        for what, key, digits, unit in (
            ("Time", "seconds", 1, "s"),
            ("Peak memory", "megabytes", 0, "MB"),
        )
    ]


def main() -> None:
    """Run the chosen measurements."""
    parser = arguments(__doc__, ("survey", "study", "replay", "single", "scaling"))
    parser.add_argument("--full", action="store_true", help="100 stocks and 1,000 samples")
    parser.add_argument("--rounds", type=int, default=1, help="turns of each version")
    release.add_option(parser)
    options = parser.parse_args()
    stocks, samples = (100, 1000) if options.full else (10, 128)
    works = {
        "survey": (f"A survey of {stocks} stocks", stocks),
        "study": (
            f"A study of {samples:,} samples of the paper's design, with β₁'s intervals",
            samples,
        ),
        "replay": (f"A study of {samples:,} replayed years, with every interval", samples),
        "single": ("One fit with four intervals", SINGLE_FITS),
    }
    with release.versions(options.release) as folders:
        rows = [
            against_release(folders, what, work, size, options.rounds)
            for work, (what, size) in works.items()
            if work in options.only
        ]
    if "scaling" in options.only:
        rows += scaling(100)
    publish_rows("performance.md", "stacks", rows, write=options.write)


if __name__ == "__main__":
    main()
